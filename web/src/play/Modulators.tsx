// Parameters that move by themselves. See docs/guides/motion.md.
import { useMemo, useState } from "preact/hooks";
import { call } from "../api/connection";
import type { Modulator, Param, Pool } from "../api/types";
import { Button } from "../controls/Button";
import { optionsOf, Select } from "../controls/Choice";
import { Fader } from "../controls/Fader";
import { valueOf, type Field } from "../controls/fields";
import { NumberField } from "../controls/NumberField";
import { latest } from "../lib/latest";
import { paramsOf } from "../state/daemon";
import { attempt } from "../state/messages";
import { allPools, poolAddress } from "../state/pools";
import { Line } from "./Line";

const SHAPES = ["sine", "triangle", "square", "steps", "drift"];
const FIRST_HZ = 0.5;

/** A depth that is plainly heard, by the parameter's unit. */
const FIRST_DEPTHS: Partial<Record<string, number>> = {
  dB: 4,
  "dB/octave": 3,
  semitones: 0.3,
  cents: 20,
  Hz: 100,
  m: 2,
};

const firstDepth = ({ unit }: Param): number => FIRST_DEPTHS[unit] ?? 0.5;

function fieldsOf(param: Param): Field<"hz" | "depth" | "spread">[] {
  const [span, depth] = [param.max - param.min, firstDepth(param)];
  return [
    {
      key: "hz",
      label: "rate",
      unit: "Hz",
      min: 0,
      max: 100,
      digits: 3,
      initial: FIRST_HZ,
      travel: { min: 0.01, max: 20 },
    },
    {
      key: "depth",
      label: "depth",
      unit: param.unit,
      min: -1e5,
      max: 1e5,
      digits: 3,
      initial: depth,
      // The fader stops short of 0, which would remove the modulator from under it.
      travel: { min: depth / 50, max: Math.min(span, 40 * depth) },
    },
    {
      key: "spread",
      label: "spread",
      help: "Sets the voices apart in phase",
      min: 0,
      max: 1,
      digits: 2,
      initial: 0,
    },
  ];
}

const modulate = (pool: string, { param, shape = "sine", hz, depth, spread = 0 }: Modulator) =>
  call(poolAddress(pool, "modulate"), param, shape, hz, depth, spread);

function ModulatorLines({ pool, param, running }: { pool: string; param: Param; running: Modulator }) {
  // Shown until the daemon has it, so that a control keeps up with the hand.
  const [wanted, setWanted] = useState<Modulator>();
  const modulator = wanted ?? running;
  const send = useMemo(
    () =>
      latest(async (next: Modulator) => {
        await modulate(pool, next);
        await allPools.refresh();
      }),
    [pool],
  );

  function set(patch: Partial<Modulator>): void {
    const next = { ...modulator, ...patch };
    setWanted(next);
    attempt(send(next).finally(() => setWanted(undefined)));
  }

  const name = `${param.name} modulator`;
  return (
    <div class="modulator" role="group" aria-label={name}>
      <Line name={param.name} help={param.help}>
        <Select
          label={`${name} shape`}
          value={modulator.shape ?? "sine"}
          options={optionsOf(SHAPES)}
          onChange={(shape) => set({ shape })}
        />
        <Button iconOnly icon="close" label={`Remove the ${name}`} onClick={() => set({ depth: 0 })} />
      </Line>
      {fieldsOf(param).map((field) => {
        const control = {
          value: valueOf(modulator, field),
          quantity: field,
          onChange: (value: number) => set({ [field.key]: value }),
        };
        return (
          <Line key={field.key} name={field.label} help={field.help}>
            <Fader label={`${name} ${field.label}`} {...control} />
            <NumberField label={`${name} ${field.label} value`} {...control} />
          </Line>
        );
      })}
    </div>
  );
}

export function Modulators({ pool }: { pool: Pool }) {
  const { modulators = [] } = pool;
  const params = paramsOf(pool.kind);
  const moving = modulators.map(({ param }) => param);
  const free = params.filter(({ name }) => !moving.includes(name));

  function add(name: string): void {
    const param = free.find((other) => other.name === name);
    if (param) attempt(modulate(pool.name, { param: name, hz: FIRST_HZ, depth: firstDepth(param) }));
  }

  return (
    <details>
      <summary>Modulators{moving.length > 0 && `: ${moving.join(", ")}`}</summary>
      {modulators.map((running) => {
        const param = params.find(({ name }) => name === running.param);
        return param && <ModulatorLines key={param.name} pool={pool.name} param={param} running={running} />;
      })}
      <Line name="modulate" address={poolAddress(pool.name, "modulate")}>
        <Select
          label="Add a modulator"
          value=""
          options={optionsOf(
            free.map(({ name }) => name),
            "Choose a parameter…",
          )}
          onChange={add}
        />
      </Line>
    </details>
  );
}
