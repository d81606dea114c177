// A string profile, as docs/reference/strings.md gives it.
import type { Level, Profile } from "../../api/types";
import type { Decay } from "../points";

export interface Excitation {
  type?: "impulse" | "pluck" | "hammer" | "recorded";
  position?: number;
  hardness?: number;
  softening?: number;
  brightening?: number;
  db?: number;
  levels?: Level[];
}

export interface Beat {
  partial: number;
  offset_hz?: number;
  decay?: number;
  db?: number;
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
