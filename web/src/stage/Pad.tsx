// Two parameters of the chosen pool under one finger.
import type { TargetedPointerEvent } from "preact";
import type { ModelKind, Param, Pool } from "../api/types";
import { optionsOf, Select } from "../controls/Choice";
import { Panel } from "../controls/Panel";
import { afterKey, describe, taper } from "../controls/quantity";
import { startDrag } from "../lib/drag";
import type { Range } from "../lib/numbers";
import { stored } from "../lib/stored";
import { paramsOf } from "../state/daemon";
import { poolAddress, setValue } from "../state/pools";
import { Learnable } from "./learning";

type Pair = [across: string, up: string];

const AT_FIRST: Partial<Record<ModelKind, Pair>> = {
  bell: ["brightness", "decay"],
  string: ["hardness", "decay"],
  formant: ["shift", "breath"],
};

/** A touch goes straight to its place, so no edge of the pad may be deafening or absurd. */
const TRAVELS: Partial<Record<string, Range>> = {
  gain: { min: -60, max: 0 },
  drive: { min: -60, max: 0 },
  room: { min: -60, max: 0 },
  bend: { min: -12, max: 12 },
  shift: { min: -12, max: 12 },
  brightness: { min: -12, max: 6 },
  decay: { min: 0.1, max: 10 },
  breath: { min: 0, max: 1 },
  x: { min: -10, max: 10 },
  y: { min: -10, max: 10 },
};

const chosenPairs = stored<Partial<Record<ModelKind, Pair>>>("padParameters", {});

function axisOf(pool: Pool, param: Param) {
  const range = TRAVELS[param.name] ?? { min: param.min, max: param.max };
  const quantity = { ...param, travel: range, digits: 3 };
  const [address, value] = [poolAddress(pool.name, param.name), pool.params[param.name] ?? param.initial];
  const along = taper(quantity);
  return {
    address,
    range,
    value,
    label: param.name,
    text: `${param.name} ${describe(value, quantity)}`,
    at: along.travelOf(value),
    moveTo: (travel: number) => setValue(address, along.valueAt(Math.min(1, Math.max(0, travel)))),
    step: (key: string, fine: boolean) => setValue(address, afterKey(key, fine, value, quantity) ?? value),
  };
}

type Axis = ReturnType<typeof axisOf>;

function Surface({ across, up }: { across: Axis; up: Axis }) {
  function press(down: TargetedPointerEvent<HTMLElement>): void {
    if (down.button !== 0) return;
    const box = down.currentTarget.getBoundingClientRect();
    function follow({ clientX, clientY }: PointerEvent): void {
      across.moveTo((clientX - box.left) / box.width);
      up.moveTo((box.bottom - clientY) / box.height);
    }
    follow(down);
    startDrag(down, { move: (_dx, _dy, event) => follow(event) });
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (!event.key.startsWith("Arrow")) return;
    event.preventDefault();
    (/Up|Down/.test(event.key) ? up : across).step(event.key, event.shiftKey);
  }

  return (
    <div
      class="pad-surface"
      role="slider"
      tabIndex={0}
      aria-label="XY pad"
      aria-valuemin={across.range.min}
      aria-valuemax={across.range.max}
      aria-valuenow={across.value}
      aria-valuetext={`${across.text}, ${up.text}`}
      style={{ "--across": across.at, "--up": up.at }}
      onPointerDown={press}
      onKeyDown={onKeyDown}
    >
      <span class="caption up">↑ {up.text}</span>
      <span class="caption across">{across.text} →</span>
      <span class="puck" />
    </div>
  );
}

export function Pad({ pool }: { pool: Pool }) {
  const params = paramsOf(pool.kind).filter(({ whole }) => !whole);
  const pair = chosenPairs.value[pool.kind] ?? AT_FIRST[pool.kind] ?? ["pan", "room"];
  const [across, up] = pair.map((wanted) => params.find(({ name }) => name === wanted) ?? params[0]);
  if (!across || !up) return null;
  const axes = { across: axisOf(pool, across), up: axisOf(pool, up) };
  const options = optionsOf(params.map(({ name }) => name));
  const choose = (next: Pair): void =>
    void (chosenPairs.value = { ...chosenPairs.peek(), [pool.kind]: next });
  const tools = (
    <>
      <Select
        label="Pad, across"
        value={across.name}
        options={options}
        onChange={(name) => choose([name, up.name])}
      />
      <Select
        label="Pad, up"
        value={up.name}
        options={options}
        onChange={(name) => choose([across.name, name])}
      />
    </>
  );
  return (
    <Panel title={pool.name} class={`pad ${pool.kind}`} tools={tools}>
      <Learnable targets={[axes.across, axes.up]}>
        <Surface {...axes} />
      </Learnable>
    </Panel>
  );
}
