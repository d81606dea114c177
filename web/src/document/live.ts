// Lets the scene's own pools hear the document in front, under its real name, while the user asks for that.
import { computed, effect, signal } from "@preact/signals";
import { call, connection } from "../api/connection";
import type { Pool, Profile } from "../api/types";
import { latest } from "../lib/latest";
import { master, poolAddress, pools } from "../state/pools";
import { current } from "./workspace";

export const live = signal(false);

/** The pools that play the document in front, or that play in it. */
export const poolsOfCurrent = computed(() => {
  const name = current.value?.name.value ?? "";
  if (name && master.value.room === name) return pools.value;
  return pools.value.filter(
    (pool) => pool.profile === name || pool.body === name || (pool.morphs ?? pool.vowels)?.includes(name),
  );
});

/** Pools that heard a live edit go on with it, once it is saved under another name. */
export async function movePools(hearing: Pool[], from: string, to: string): Promise<void> {
  const moves = hearing.flatMap(({ name, profile, body, morphs, vowels }) => {
    const list = morphs ?? vowels ?? [];
    const send = (command: string, ...names: string[]) => call(poolAddress(name, command), ...names);
    return [
      profile === from && send("profile", to),
      body === from && send("body", to),
      list.includes(from) && send("morphs", ...list.map((each) => (each === from ? to : each))),
    ].filter((move) => move !== false);
  });
  if (hearing.length && master.peek().room === from) moves.push(call("/master/room", to));
  await Promise.all(moves);
}

let previewed: string | undefined;

const send = latest(async (wanted: { name: string; profile: Profile } | undefined) => {
  const previous = previewed;
  previewed = wanted?.name;
  // The trial pool gets the same profile, and reports any refusal.
  if (previous !== undefined && previous !== previewed)
    await call("/profiles/revert", previous).catch(() => null);
  if (wanted) await call("/profiles/preview", wanted.name, wanted.profile).catch(() => null);
});

export function startLivePreview(): void {
  effect(() => {
    const document = current.value;
    const heard = connection.value && live.value && document?.unsaved.value;
    void send(heard ? { name: document.name.value, profile: document.profile.value } : undefined);
  });
  window.addEventListener("pagehide", () => void send(undefined));
}
