// A body profile, as docs/reference/bodies.md gives it.
import type { Level, Profile } from "../../api/types";

export const MAX_BANDS = 64;
export const BAND_DB = { min: -60, max: 60 };

/** Two thirds of an octave apart. */
export const FLAT_BANDS: Level[] = [
  40, 63, 100, 160, 250, 400, 630, 1000, 1600, 2500, 4000, 6300, 10000, 16000,
].map((hz) => ({ hz, db: 0 }));

export interface Resonance {
  hz: number;
  low_hz?: number;
  high_hz?: number;
}

export interface ResonanceEdit extends Resonance {
  db?: number;
  shift_hz?: number;
  widen?: number;
}

export interface Body extends Profile {
  method?: "model" | "modify";
  order?: number;
  warp?: number;
  response?: Level[];
  impulse?: { rate: number; samples: string };
  edits?: Level[];
  resonance_edits?: ResonanceEdit[];
  bands?: Level[];
}

export interface BodyAchieved {
  hz: number[];
  original: number[];
  wanted: number[];
  achieved: number[];
  resonances: (Resonance & { db: number })[];
  error_db: number;
  remarks?: string[];
}

export const NEW_BODY: Body = {
  format: 1,
  kind: "body",
  response: [
    { hz: 20, db: -30 },
    { hz: 90, db: -8 },
    { hz: 3000, db: -8 },
    { hz: 16000, db: -30 },
  ],
};
