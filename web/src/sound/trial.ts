// Pools of this page's own, on which profiles are tried without touching the scene or the store.
import { computed, effect, signal } from "@preact/signals";
import { call, connection, OfflineError } from "../api/connection";
import type { Profile } from "../api/types";
import { latest } from "../lib/latest";
import { stored } from "../lib/stored";
import { profileNames, profiles } from "../state/daemon";
import { isEffect } from "../state/kinds";
import { messageOf } from "../state/messages";
import { allPools, poolAddress, TRIAL_PREFIX } from "../state/pools";
import { listenIfNeeded } from "./output";
import { phraseFor } from "./phrases";

const PAGE = Math.random().toString(36).slice(2, 8);

const VOICES = 24;
const NO_SEND_DB = -144;
/** As a pool sends at first. */
const ROOM_DB = -12;
/** Pages that crash leave their pools behind. Past this many, the silent ones are cleared away. */
const MAX_STRAYS = 12;

export const TRIAL_POOL = `${TRIAL_PREFIX}${PAGE}`;
const AUDITION_POOL = `${TRIAL_POOL}-library`;

export const chosenEffectSource = stored("bodySource", "");

/** The profile that is played through a body or a room. */
export const effectSource = computed(() => {
  const playable = profileNames((info) => !isEffect(info.kind));
  const strings = profileNames((info) => info.kind === "string");
  return playable.includes(chosenEffectSource.value)
    ? chosenEffectSource.value
    : (strings[0] ?? playable[0] ?? "");
});

/** The force with which the trial pool bows a bell or a string. */
export const trialBow = signal(0);

/** Why the daemon refused what is on trial. */
export const trialProblem = signal<string | undefined>(undefined);

interface Trial {
  /** Names what is being edited. While it stays the same, ringing notes follow each change. */
  subject: string;
  profile: Profile;
}

let trial: Trial | undefined;
let builtFor = "";
let phraseTimers: number[] = [];

const exists = (pool: string): boolean => allPools.state.peek().some(({ name }) => name === pool);

async function remove(pool: string): Promise<void> {
  if (exists(pool)) await call("/pools/remove", pool).catch(() => null);
}

/** A trial stays out of the scene's room, which would hide its own decay. */
async function add(pool: string, profile: string, kind?: string): Promise<void> {
  await call("/pools/add", pool, isEffect(kind) ? effectSource.peek() : profile, VOICES);
  await call(poolAddress(pool, "room"), NO_SEND_DB);
  if (isEffect(kind)) await call(poolAddress(pool, "body"), profile);
  if (kind === "room") await call(poolAddress(pool, "gain"), ROOM_DB);
  await allPools.refresh();
}

function setupOf({ subject, profile }: Trial): string {
  return [connection.peek(), subject, profile.kind, isEffect(profile.kind) ? effectSource.peek() : ""].join(
    "/",
  );
}

const isBuilt = (wanted: Trial): boolean => builtFor === setupOf(wanted) && exists(TRIAL_POOL);

// Kinds that have no bow refuse it.
const setBow = (force: number) => call(poolAddress(TRIAL_POOL, "bow"), force).catch(() => null);

const send = latest(async (wanted: Trial) => {
  try {
    const setup = setupOf(wanted);
    const built = isBuilt(wanted);
    // The last subject's notes must not turn into this one's.
    if (!built) await remove(TRIAL_POOL);
    await call("/profiles/preview", TRIAL_POOL, wanted.profile);
    if (!built) await add(TRIAL_POOL, TRIAL_POOL, wanted.profile.kind);
    builtFor = setup;
    if (!built && trialBow.peek()) await setBow(trialBow.peek());
    trialProblem.value = undefined;
  } catch (error) {
    trialProblem.value = error instanceof OfflineError ? undefined : messageOf(error);
  }
});

/** Makes the trial pool sound like this profile, on its ringing notes too. */
export function tryProfile(subject: string, profile: Profile): void {
  if (subject !== trial?.subject) trialBow.value = 0;
  void send((trial = { subject, profile }));
}

/** Settles once the trial pool can be played, or with false if nothing is on trial. */
export async function trialReady(): Promise<boolean> {
  if (trial && !isBuilt(trial)) await send(trial);
  return trial !== undefined;
}

/** Plays a short phrase on a stored profile, in place of the last one. */
export async function audition(name: string): Promise<void> {
  const infoOf = (wanted: string) => profiles.state.peek()?.find((info) => info.name === wanted);
  const kind = infoOf(name)?.kind;
  const voice = infoOf(isEffect(kind) ? effectSource.peek() : name);
  const later = (seconds: number, command: string, ...args: number[]): number =>
    window.setTimeout(
      () => void call(poolAddress(AUDITION_POOL, command), ...args).catch(() => null),
      1000 * seconds,
    );
  listenIfNeeded();
  await remove(AUDITION_POOL);
  for (const timer of phraseTimers) window.clearTimeout(timer);
  await add(AUDITION_POOL, name, kind);
  phraseTimers = (voice ? phraseFor(voice) : []).flatMap(({ at, length, note, velocity }) => [
    later(at, "on", note, velocity),
    later(at + length, "off", note),
  ]);
}

async function clearStrays(): Promise<void> {
  await allPools.refresh();
  const strays = allPools.state
    .peek()
    .filter(({ name }) => name.startsWith(TRIAL_PREFIX) && !name.includes(PAGE));
  if (strays.length > MAX_STRAYS) for (const pool of strays) if (!pool.sounding) await remove(pool.name);
}

export function startTrials(): void {
  trialBow.subscribe((force) => {
    if (trial) void setBow(force);
  });
  effect(() => {
    if (connection.value && effectSource.value && trial) void send(trial);
  });
  effect(() => {
    if (connection.value) void clearStrays();
  });
  window.addEventListener("pagehide", () => {
    void remove(TRIAL_POOL);
    void remove(AUDITION_POOL);
    void call("/profiles/revert", TRIAL_POOL).catch(() => null);
  });
}
