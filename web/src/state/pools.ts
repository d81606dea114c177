// The pools and the master, kept in step with every other client.
import { computed, signal } from "@preact/signals";
import { call, onAnyNotice } from "../api/connection";
import { remote } from "../api/remote";
import type { Pool } from "../api/types";
import { attempt } from "./messages";

/** For this long after a control moves, the daemon's echoes of its earlier values are held back. */
const ECHO_MS = 250;

/** The daemon keeps pools whose names start so out of scenes and the state. */
export const TRIAL_PREFIX = "~editor-";

export const allPools = remote<Pool[]>("/pools/list", [], ["/pools/changed"]);
const scene = remote<{ master?: { gain?: number; limiter?: boolean; room?: string } }>(
  "/scenes/current",
  {},
  ["/master/room"],
);

/** Without the editors' trial pools. */
export const pools = computed(() =>
  allPools.state.value.filter((pool) => !pool.name.startsWith(TRIAL_PREFIX)),
);
export const master = computed(() => ({ gain: 0, limiter: true, room: "", ...scene.state.value.master }));

export const chosenPoolName = signal("");
export const chosenPool = computed(
  () => pools.value.find((pool) => pool.name === chosenPoolName.value) ?? pools.value[0],
);

export const poolAddress = (pool: string, command: string): string => `/pool/${pool}/${command}`;

const moving = new Map<string, { timer: number; echo?: number }>();

function show(address: string, value: number): void {
  const [, root, name, param] = address.split("/");
  if (root === "master") {
    scene.state.value = {
      master: { ...master.peek(), ...(name === "gain" ? { gain: value } : { limiter: value > 0 }) },
    };
  } else if (root === "pool" && param) {
    allPools.state.value = allPools.state
      .peek()
      .map((pool) => (pool.name === name ? { ...pool, params: { ...pool.params, [param]: value } } : pool));
  }
}

/** Sets a pool's or the master's parameter. */
export function setValue(address: string, value: number): void {
  clearTimeout(moving.get(address)?.timer);
  const timer = window.setTimeout(() => {
    const echo = moving.get(address)?.echo;
    moving.delete(address);
    if (echo !== undefined) show(address, echo);
  }, ECHO_MS);
  moving.set(address, { timer });
  show(address, value);
  attempt(call(address, value));
}

onAnyNotice(([value], address) => {
  if (typeof value !== "number" && typeof value !== "boolean") return;
  const held = moving.get(address);
  if (held) held.echo = Number(value);
  else show(address, Number(value));
});
