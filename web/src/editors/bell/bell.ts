// A bell profile, as docs/reference/bells.md gives it.
import type { Profile } from "../../api/types";
import type { Field } from "../../controls/fields";
import { HZ, PHASE, T60 } from "../quantities";

export const MAX_MODES = 512;
/** Modes within this share of each other beat. */
export const PARTNER_SPAN = 0.01;
/** A mallet's, in seconds. */
export const CONTACT = { min: 0.00001, max: 1, initial: 0.0003 };
const SILENT_DB = -300;

export interface Mode {
  hz: number;
  t60: number;
  db?: number;
  phase?: number;
}

export interface Excitation {
  type?: "impulse" | "noise" | "mallet" | "residual";
  seconds?: number;
  residual?: unknown;
  residual_db?: number;
  attack?: number;
  velocity_tilt?: number;
  velocity_low?: number;
  velocity_high?: number;
  impacts?: { seconds: number; db?: number }[];
}

export interface Bell extends Profile {
  pitch_hz: number;
  model?: "modal" | "waveguide";
  modes: Mode[];
  excitation?: Excitation | Excitation[];
}

export interface BellAchieved {
  resonances: Required<Mode>[];
  remarks?: string[];
}

export const MODE_DB: Field<"db"> = {
  key: "db",
  label: "Level",
  unit: "dB",
  min: SILENT_DB,
  max: 60,
  initial: 0,
  digits: 3,
  travel: { min: -120, max: 12 },
};

export const MODE_FIELDS: Field<keyof Mode>[] = [
  { key: "hz", label: "Frequency", ...HZ },
  MODE_DB,
  { key: "t60", label: "Decay", help: "Seconds to fall by 60 dB", ...T60 },
];

export const PHASED_MODE_FIELDS = [...MODE_FIELDS, PHASE];

export const excitationsOf = (bell: Pick<Bell, "excitation">): Excitation[] => [bell.excitation ?? {}].flat();

/** The bell with all but those modes silent. They keep their places, so that ringing notes go on. */
export function soloed(bell: Bell, indices: readonly number[]): Bell {
  const heard = new Set(indices);
  return {
    ...bell,
    modes: bell.modes.map((mode, index) => (heard.has(index) ? mode : { ...mode, db: SILENT_DB })),
    excitation: excitationsOf(bell).map((excitation) => ({ ...excitation, residual_db: SILENT_DB })),
  };
}

/** Modes within 1% of that one, which beat with it. */
export function partnersOf(modes: readonly Mode[], mode: Mode): Mode[] {
  return modes.filter((other) => other !== mode && Math.abs(other.hz / mode.hz - 1) <= PARTNER_SPAN);
}

export const NEW_BELL: Bell = {
  format: 1,
  kind: "bell",
  pitch_hz: 440,
  // Hum, prime, tierce, quint and nominal.
  modes: [
    { hz: 220, t60: 10, db: -26 },
    { hz: 440, t60: 6, db: -22 },
    { hz: 528, t60: 4, db: -24 },
    { hz: 660, t60: 2.5, db: -34 },
    { hz: 880, t60: 2.5, db: -22 },
  ],
};
