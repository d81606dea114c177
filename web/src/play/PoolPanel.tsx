// Everything about the chosen pool. Its faders come from the command table.
import { groups } from "d3-array";
import { call } from "../api/connection";
import type { Param, Pool } from "../api/types";
import { Address } from "../controls/Address";
import { Button } from "../controls/Button";
import { optionsOf, Select } from "../controls/Choice";
import { Fader } from "../controls/Fader";
import { NumberField } from "../controls/NumberField";
import { Hint, Panel } from "../controls/Panel";
import { TextField } from "../controls/TextField";
import { open } from "../document/workspace";
import { argumentQuantity, paramsOf, profileNames } from "../state/daemon";
import { attempt } from "../state/messages";
import { poolAddress } from "../state/pools";
import { goTo } from "../state/route";
import { removePool } from "../state/scene";
import { Line, Names } from "./Line";
import { Modulators } from "./Modulators";
import { paramControl } from "./params";
import { Sympathy } from "./Sympathy";

function ParamLine({ pool, param }: { pool: Pool; param: Param }) {
  const control = paramControl(pool, param);
  return (
    <Line name={param.name} help={param.help} address={poolAddress(pool.name, param.name)}>
      <Fader {...control} />
      <NumberField {...control} label={`${control.label} value`} />
    </Line>
  );
}

/** "1 2", "1, 2" or "3-6". */
function channelsIn(text: string): number[] {
  return text
    .replace(/\s*[-–]\s*/g, "-")
    .split(/[\s,]+/)
    .filter(Boolean)
    .flatMap((part) => {
      const [, first, last = first] = /^(\d{1,2})(?:-(\d{1,2}))?$/.exec(part) ?? [];
      const count = Number(last) - Number(first) + 1;
      if (!(count > 0)) throw new Error("Give channel numbers, such as 1 2 or 3-6");
      return Array.from({ length: count }, (_, step) => Number(first) + step);
    });
}

function Morphs({ pool }: { pool: Pool }) {
  const names = pool.morphs ?? pool.vowels ?? [];
  const address = poolAddress(pool.name, "morphs");
  // A first choice alone would leave nothing to move between.
  const send = (next: string[]) =>
    call(address, ...(names.length || next[0] === pool.profile ? next : [pool.profile, ...next]));
  return (
    <details>
      <summary>Morphs{names.length > 0 && `: ${names.join(", ")}`}</summary>
      <Line name="morphs" address={address}>
        <Names
          noun="morph"
          names={names}
          choices={profileNames(({ kind }) => kind === pool.kind)}
          onChange={send}
        />
      </Line>
      <Hint>The morph fader moves from the first of these to the last, in ringing notes too.</Hint>
    </details>
  );
}

function Routing({ pool }: { pool: Pool }) {
  const line = (name: string) => ({ name, address: poolAddress(pool.name, name) });
  const send = (name: string, ...args: unknown[]) => call(poolAddress(pool.name, name), ...args);
  return (
    <details>
      <summary>Routing</summary>
      <Line name="voices" address="/pools/add">
        <NumberField
          label="Most voices"
          value={pool.voices}
          quantity={{ ...argumentQuantity("/pools/add", "voices"), whole: true, digits: 6 }}
          onChange={(count) => call("/pools/add", pool.name, pool.profile, count)}
        />
      </Line>
      <Line {...line("input")} help="The input channel that drives it; 0 for none">
        <NumberField
          label="Input channel"
          value={pool.input ?? 0}
          quantity={{ ...argumentQuantity("/pool/NAME/input", "channel"), whole: true }}
          onChange={(channel) => send("input", channel)}
        />
      </Line>
      <Line {...line("outputs")}>
        <TextField
          label="Output channels"
          placeholder="all"
          value={pool.outputs?.join(" ") ?? ""}
          onCommit={(text) => send("outputs", ...channelsIn(text))}
        />
      </Line>
    </details>
  );
}

export function PoolPanel({ pool }: { pool: Pool }) {
  const choice = (name: "profile" | "body", options: ReturnType<typeof optionsOf>) => (
    <Line name={name} address={poolAddress(pool.name, name)}>
      <Select
        label={`${pool.name} ${name}`}
        value={pool[name] ?? ""}
        options={options}
        onChange={(chosen) => attempt(call(poolAddress(pool.name, name), chosen))}
      />
    </Line>
  );
  const tools = (
    <>
      <Address address={poolAddress(pool.name, "on")} />
      <Button
        iconOnly
        icon="draw"
        label="Edit its profile"
        onClick={() => attempt(open(pool.profile).then(() => goTo("edit")))}
      />
      <Button
        iconOnly
        icon="delete"
        label="Remove this pool"
        onClick={() => attempt(removePool(pool.name))}
      />
    </>
  );
  return (
    <Panel title={pool.name} class={`pool ${pool.kind}`} tools={tools}>
      <div class="lines">
        {choice("profile", optionsOf(profileNames((info) => info.kind !== "room")))}
        {choice(
          "body",
          optionsOf(
            profileNames((info) => info.kind === "body"),
            "none",
          ),
        )}
        {groups(paramsOf(pool.kind), (param) => param.group).map(([group, params]) => {
          const lines = params.map((param) => <ParamLine key={param.name} pool={pool} param={param} />);
          return group ? (
            <details key={group}>
              <summary>{group}</summary>
              {lines}
            </details>
          ) : (
            <div key="" class="main-lines">
              {lines}
            </div>
          );
        })}
        {pool.kind !== "body" && <Morphs pool={pool} />}
        {pool.kind !== "formant" && <Sympathy pool={pool} />}
        <Modulators pool={pool} />
        <Routing pool={pool} />
      </div>
    </Panel>
  );
}
