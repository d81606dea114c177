// A formant profile, as docs/reference/formants.md gives it.
import type { Level, Profile } from "../../api/types";
import type { Field } from "../../controls/fields";

export const MAX_FORMANTS = 16;

export interface Shape {
  prototype?: string;
  lookup?: number;
  distortion?: number;
  am_depth?: number;
  am_spacing?: number;
  pm_depth?: number;
  skirts?: { width: number; db: number }[];
}

export interface Formant {
  hz: number;
  bandwidth: number;
  db?: number;
  shape?: Shape;
  breathiness?: number;
  tracks_pitch?: boolean;
  ratio?: number;
  envelope?: { seconds: number; level: number }[];
}

export interface Voice extends Profile {
  pitch_hz: number;
  formants: Formant[];
  model?: "global" | "additive";
  shape?: Shape;
  attack?: number;
  release?: number;
  vibrato_cents?: number;
  vibrato_hz?: number;
  vibrato_onset?: number;
  vibrato_spread?: number;
  jitter_cents?: number;
  breath?: number;
  darkening?: number;
  contour?: { seconds: number; cents: number }[];
  pitch_levels?: Level[];
  vowels?: Voice[];
}

export interface VoiceAchieved {
  envelope: Level[];
  harmonics: Level[];
}

export const CENTRE: Field<"hz"> = { key: "hz", label: "Centre", unit: "Hz", min: 20, max: 20000 };
export const BANDWIDTH: Field<"bandwidth"> = {
  key: "bandwidth",
  label: "Width",
  unit: "Hz",
  min: 20,
  max: 8000,
  digits: 3,
};
export const LEVEL: Field<"db"> = {
  key: "db",
  label: "Level",
  unit: "dB",
  min: -144,
  max: 24,
  initial: 0,
  digits: 3,
};

/** The voice as it sounds with its morph at one of its `vowels`. With no such vowel, the voice itself. */
export function atVowel(voice: Voice, index: number): Voice {
  const vowel = voice.vowels?.[index];
  if (!vowel) return voice;
  return {
    ...voice,
    vowels: undefined,
    formants: vowel.formants,
    shape: vowel.shape,
    pitch_levels: vowel.pitch_levels,
  };
}

/** Turns a change to what `atVowel` gave into a change to the voice. */
export function changeAtVowel(voice: Voice, index: number, patch: Partial<Voice>): Partial<Voice> {
  if (!voice.vowels?.[index] || !("formants" in patch || "shape" in patch || "pitch_levels" in patch))
    return patch;
  return { vowels: voice.vowels.map((vowel, at) => (at === index ? { ...vowel, ...patch } : vowel)) };
}

export const NEW_VOICE: Voice = {
  format: 1,
  kind: "formant",
  pitch_hz: 147,
  attack: 0.05,
  vibrato_cents: 25,
  shape: { skirts: [{ width: 5, db: -18 }] },
  formants: [
    { hz: 650, bandwidth: 90, db: -22 },
    { hz: 1080, bandwidth: 100, db: -28 },
    { hz: 2650, bandwidth: 140, db: -38 },
    { hz: 3300, bandwidth: 180, db: -44 },
  ],
};
