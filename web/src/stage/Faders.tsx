import type { Pool } from "../api/types";
import { Fader } from "../controls/Fader";
import { Meter } from "../controls/Meter";
import { describe } from "../controls/quantity";
import { isSilenced, PoolSwitch } from "../play/muting";
import { LEVEL_TRAVEL } from "../play/params";
import { meters } from "../state/daemon";
import { chosenPool, chosenPoolName, master, poolAddress, pools, setValue } from "../state/pools";
import { Learnable } from "./learning";

/** It has no initial value, so that a double tap cannot bring a quiet pool to full level. */
const LEVEL = { ...LEVEL_TRAVEL, unit: "dB", digits: 3 };

function LevelMeter({ label, pool }: { label: string; pool?: string }) {
  const { peaks, pools: readings } = meters.value;
  const peak = pool === undefined ? Math.max(0, ...peaks) : (readings[pool]?.peak ?? 0);
  return <Meter upright label={`${label} level`} peak={peak} />;
}

/** With no pool, the master's. */
function Level({ pool, value }: { pool?: string; value: number }) {
  const [name, address] = pool === undefined ? ["Master", "/master/gain"] : [pool, poolAddress(pool, "gain")];
  const label = `${name} gain`;
  return (
    <>
      <Learnable targets={[{ address, owner: name, label: "gain" }]}>
        <div class="level-pair">
          <Fader
            upright
            label={label}
            value={value}
            quantity={LEVEL}
            onChange={(db) => setValue(address, db)}
          />
          <LevelMeter label={name} pool={pool} />
        </div>
      </Learnable>
      <span class="caption">{describe(value, LEVEL)}</span>
    </>
  );
}

function Strip({ pool }: { pool: Pool }) {
  const chosen = chosenPool.value?.name === pool.name;
  return (
    <li class={`strip ${pool.kind} ${chosen ? "chosen" : ""} ${isSilenced(pool) ? "silenced" : ""}`}>
      <button
        type="button"
        class="strip-name"
        aria-pressed={chosen}
        title="Give it the keys and the pad"
        onClick={() => (chosenPoolName.value = pool.name)}
      >
        <span>{pool.name}</span>
      </button>
      <Level pool={pool.name} value={pool.params.gain ?? 0} />
      {(["mute", "solo"] as const).map((name) => (
        <Learnable
          key={name}
          targets={[{ address: poolAddress(pool.name, name), owner: pool.name, label: name }]}
        >
          <PoolSwitch pool={pool} name={name} />
        </Learnable>
      ))}
    </li>
  );
}

export function Faders() {
  return (
    <section class="panel faders" aria-label="Faders">
      <div class="strips">
        {pools.value.length ? (
          <ul>
            {pools.value.map((pool) => (
              <Strip key={pool.name} pool={pool} />
            ))}
          </ul>
        ) : (
          <p class="empty">Touch a scene, or add pools in Play.</p>
        )}
        <div class="strip master">
          <span class="strip-name">Master</span>
          <Level value={master.value.gain} />
        </div>
      </div>
    </section>
  );
}
