// Keyboards that are plugged into the browser's machine. They reach the scene as the daemon's own MIDI port does, through
// its routes and controls. While a profile is on trial, notes, the sustain pedal and the bend wheel play that instead.
import { effect, signal } from "@preact/signals";
import { call } from "../api/connection";
import { attempt } from "../state/messages";
import { listenIfNeeded } from "./output";
import { noteOff, noteOn, perform, releaseAll, targetPool } from "./player";
import { TRIAL_POOL } from "./trial";

const [NOTE_OFF, NOTE_ON, CONTROL, BEND, SYSTEM] = [0x80, 0x90, 0xb0, 0xe0, 0xf0];
const [SUSTAIN, ALL_NOTES_OFF] = [64, 123];
const BEND_SEMITONES = 2;
const BEND_CENTRE = 8192;

export const webMidiOn = signal(false);

let access: MIDIAccess | undefined;

/** What ends each key, pedal and bend that is held, by its first two bytes. */
const endings = new Map<string, () => void>();

const toScene = (bytes: number[]): void => attempt(call("/midi", ...bytes));

/** False for a message that a trial has no use for. */
function toTrial([status = 0, first = 0, second = 0]: number[]): boolean {
  const type = status & 0xf0;
  if (type === NOTE_ON && second > 0) noteOn(first, second / 127);
  else if (type === NOTE_ON || type === NOTE_OFF) noteOff(first);
  else if (type === CONTROL && first === SUSTAIN) perform(TRIAL_POOL, "sustain", Number(second >= 64));
  else if (type === CONTROL && first === ALL_NOTES_OFF) releaseAll();
  else if (type === BEND)
    perform(TRIAL_POOL, "bend", (BEND_SEMITONES * (second * 128 + first - BEND_CENTRE)) / BEND_CENTRE);
  else return false;
  return true;
}

/** The message that undoes this one, if it holds or lets go of something. */
function endingOf([status = 0, first = 0]: number[]): number[] | undefined {
  const type = status & 0xf0;
  if (type === NOTE_ON || type === NOTE_OFF) return [NOTE_OFF | (status & 0x0f), first, 0];
  if (type === BEND) return [status, 0, BEND_CENTRE / 128];
  return type === CONTROL && first >= SUSTAIN && first <= SUSTAIN + 3 ? [status, first, 0] : undefined;
}

function receive({ data }: MIDIMessageEvent): void {
  const bytes = [...(data ?? [])];
  const [status = SYSTEM, , second] = bytes;
  if (status >= SYSTEM) return;
  const tried = targetPool.peek() === TRIAL_POOL && toTrial(bytes);
  if (!tried) toScene(bytes);
  if ((status & 0xf0) === NOTE_ON) listenIfNeeded();

  const ending = endingOf(bytes);
  if (!ending) return;
  const key = ending.slice(0, 2).join();
  const lifted = (status & 0xf0) === NOTE_OFF || (second === 0 && (status & 0xf0) !== BEND);
  if (lifted) endings.delete(key);
  else endings.set(key, () => (tried ? void toTrial(ending) : toScene(ending)));
}

function letGo(): void {
  for (const end of endings.values()) end();
  endings.clear();
}

/** Also when a keyboard is plugged in or pulled out, which must leave no note or pedal down. */
function attach(): void {
  for (const input of access?.inputs.values() ?? []) input.onmidimessage = webMidiOn.peek() ? receive : null;
  letGo();
}

let onTrial = false;
effect(() => {
  // The keys that lift from now on go elsewhere.
  if (onTrial !== (targetPool.value === TRIAL_POOL)) queueMicrotask(letGo);
  onTrial = targetPool.value === TRIAL_POOL;
});
window.addEventListener("pagehide", letGo);

export async function setWebMidi(on: boolean): Promise<void> {
  if (!("requestMIDIAccess" in navigator))
    throw new Error(
      "This browser offers no Web MIDI here. It needs Chrome or Firefox, and localhost or HTTPS.",
    );
  access ??= await navigator.requestMIDIAccess().catch(() => {
    throw new Error("The browser did not allow the use of MIDI devices.");
  });
  access.onstatechange = attach;
  webMidiOn.value = on;
  attach();
}
