// A strip for each pool, and the master.
import type { ComponentChildren } from "preact";
import { call } from "../api/connection";
import type { Pool } from "../api/types";
import { Address } from "../controls/Address";
import { Button } from "../controls/Button";
import { optionsOf, Select } from "../controls/Choice";
import { Fader } from "../controls/Fader";
import { Icon } from "../controls/Icon";
import { Knob } from "../controls/Knob";
import { Meter } from "../controls/Meter";
import { NumberField, type NumberProps } from "../controls/NumberField";
import { Panel } from "../controls/Panel";
import { freeName } from "../lib/lists";
import { counted } from "../lib/numbers";
import { argumentQuantity, meters, paramsOf, profileNames } from "../state/daemon";
import { ask, attempt } from "../state/messages";
import {
  chosenPool,
  chosenPoolName,
  master,
  poolAddress,
  pools,
  setValue,
  TRIAL_PREFIX,
} from "../state/pools";
import { isSilenced, PoolSwitch } from "./muting";
import { LEVEL_TRAVEL, paramControl } from "./params";

async function addPool(profile: string): Promise<void> {
  const taken = pools.peek().map(({ name }) => name);
  const value = freeName(profile.replace(/[\s#*,/?[\]{}~]+/g, "-"), taken, "-");
  async function submit(name: string): Promise<void> {
    if (taken.includes(name)) throw new Error("There is already a pool of that name");
    if (name.startsWith(TRIAL_PREFIX))
      throw new Error(`Names that start with ${TRIAL_PREFIX} are kept for trials`);
    await call("/pools/add", name, profile);
    chosenPoolName.value = name;
  }
  await ask({
    title: `Add a pool of “${profile}”`,
    text: "Its name is part of its OSC addresses.",
    choices: ["Add"],
    field: { label: "Name", value, submit },
  });
}

function Level({
  control,
  address,
  children,
}: {
  control: NumberProps;
  address: string;
  children: ComponentChildren;
}) {
  return (
    <>
      <div class="level-pair">
        <Fader upright {...control} />
        {children}
      </div>
      <NumberField {...control} label={`${control.label} value`} />
      <Address address={address} />
    </>
  );
}

const PoolMeter = ({ name }: { name: string }) => (
  <Meter upright label={`${name} level`} peak={meters.value.pools[name]?.peak ?? 0} />
);
const PoolVoices = ({ name }: { name: string }) => (
  <span class="caption">{counted(meters.value.pools[name]?.voices ?? 0, "voice")}</span>
);

function Strip({ pool }: { pool: Pool }) {
  const [gain, pan] = ["gain", "pan"].map((name) => paramsOf(pool.kind).find((param) => param.name === name));
  const chosen = chosenPool.value?.name === pool.name;
  const choose = (): void => void (chosenPoolName.value = pool.name);
  return (
    <li
      class={`strip ${pool.kind} ${chosen ? "chosen" : ""} ${isSilenced(pool) ? "silenced" : ""}`}
      onPointerDown={choose}
    >
      <button
        type="button"
        class="strip-name"
        aria-pressed={chosen}
        title={`${pool.name}, playing ${pool.profile}`}
        onClick={choose}
      >
        <Icon name={pool.kind} />
        <span>{pool.name}</span>
      </button>
      <PoolVoices name={pool.name} />
      {pan && <Knob caption="" help={`Pan: ${poolAddress(pool.name, "pan")}`} {...paramControl(pool, pan)} />}
      {gain && (
        <Level control={paramControl(pool, gain)} address={poolAddress(pool.name, "gain")}>
          <PoolMeter name={pool.name} />
        </Level>
      )}
      <div class="switches">
        <PoolSwitch pool={pool} name="mute" />
        <PoolSwitch pool={pool} name="solo" />
      </div>
    </li>
  );
}

function MasterMeters() {
  return (
    <div class="meter-bank">
      {meters.value.peaks.map((peak, channel) => (
        <Meter key={channel} upright label={`Output ${channel + 1}`} peak={peak} />
      ))}
    </div>
  );
}

function MasterStrip() {
  const { gain, limiter } = master.value;
  const control = {
    label: "Master gain",
    value: gain,
    quantity: { ...argumentQuantity("/master/gain", "gain"), initial: 0, travel: LEVEL_TRAVEL },
    onChange: (value: number) => setValue("/master/gain", value),
  };
  return (
    <div class="strip master">
      <span class="strip-name">Master</span>
      <Button
        label="Limiter"
        pressed={limiter}
        onClick={() => setValue("/master/limiter", Number(!limiter))}
      />
      <Address address="/master/limiter" />
      <Level control={control} address="/master/gain">
        <MasterMeters />
      </Level>
    </div>
  );
}

export function Mixer({ children }: { children: ComponentChildren }) {
  const tools = (
    <>
      <span class="lead">
        <Select
          label="Add a pool"
          value=""
          options={optionsOf(
            profileNames((info) => info.kind !== "room"),
            "Add a pool…",
          )}
          onChange={(profile) => attempt(addPool(profile))}
        />
      </span>
      <span class="named" title="/master/room NAME">
        <span class="caption">Room</span>
        <Select
          label="Room"
          value={master.value.room}
          options={optionsOf(
            profileNames((info) => info.kind === "room"),
            "None",
          )}
          onChange={(name) => attempt(call("/master/room", name))}
        />
      </span>
      {children}
    </>
  );
  return (
    <Panel title="Pools" class="mixer" tools={tools}>
      <div class="strips">
        {pools.value.length ? (
          <ul>
            {pools.value.map((pool) => (
              <Strip key={pool.name} pool={pool} />
            ))}
          </ul>
        ) : (
          <p class="empty">No pools yet. Add one, or load a scene.</p>
        )}
        <MasterStrip />
      </div>
    </Panel>
  );
}
