// A string profile, as docs/reference/strings.md gives it.
import type { Level, Profile } from "../../api/types";
import type { Mode } from "../bell/bell";
import type { Decay } from "../points";

export const MAX_BEATS = 48;
export const MAX_KNOCK_MODES = 48;
export const BEAT_HZ = { min: -50, max: 50 };
export const PARTIAL_DB = { min: -200, max: 20 };

export const EXCITATION_DEFAULTS = {
  impulse: { position: 0, hardness: 1, softening: 0 },
  pluck: { position: 0.2, hardness: 0.8, softening: 0.1 },
  hammer: { position: 0.12, hardness: 0.5, softening: 0.4 },
  recorded: { position: 0, hardness: 1, softening: 0 },
};

export interface Excitation {
  type?: keyof typeof EXCITATION_DEFAULTS;
  position?: number;
  hardness?: number;
  softening?: number;
  brightening?: number;
  db?: number;
  levels?: Level[];
  knock?: Mode[];
}

export interface Beat {
  partial: number;
  offset_hz?: number;
  decay?: number;
  db?: number;
  phase?: number;
}

export interface StringProfile extends Profile {
  pitch_hz: number;
  decays: Decay[];
  inharmonicity?: number;
  loss_order?: number;
  dispersion_order?: number;
  release?: number;
  excitation?: Excitation;
  beats?: Beat[];
  measured?: Decay[];
}

export interface StringAchieved {
  hz: number;
  dispersion_order: number;
  decays: Decay[];
  partials: (Decay & { partial: number; wanted_hz: number })[];
  remarks?: string[];
}

export const NEW_STRING: StringProfile = {
  format: 1,
  kind: "string",
  pitch_hz: 110,
  inharmonicity: 0.00005,
  decays: [
    { hz: 110, t60: 9 },
    { hz: 600, t60: 4.5 },
    { hz: 2500, t60: 1.5 },
    { hz: 9000, t60: 0.3 },
  ],
  excitation: { type: "pluck" },
};
