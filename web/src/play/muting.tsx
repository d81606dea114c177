// Mute and solo. They are the pools' own parameters, so every page shows the same, and no gain is touched.
import type { Pool } from "../api/types";
import { Button } from "../controls/Button";
import { poolAddress, pools, setValue } from "../state/pools";

type Switch = "mute" | "solo";

export const isOn = (pool: Pool, name: Switch): boolean => (pool.params[name] ?? 0) >= 0.5;

export const isSilenced = (pool: Pool): boolean =>
  isOn(pool, "mute") || (!isOn(pool, "solo") && pools.value.some((other) => isOn(other, "solo")));

export function PoolSwitch({ pool, name }: { pool: Pool; name: Switch }) {
  const [address, on] = [poolAddress(pool.name, name), isOn(pool, name)];
  return (
    <Button
      label={name === "mute" ? "Mute" : "Solo"}
      aria-label={`${name === "mute" ? "Mute" : "Solo"} ${pool.name}`}
      title={address}
      data-switch={name}
      pressed={on}
      onClick={() => setValue(address, Number(!on))}
    />
  );
}
