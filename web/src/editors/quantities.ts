// Ranges that several kinds share.
import type { Quantity } from "../controls/quantity";
import type { Field } from "../controls/fields";

export const HZ: Quantity = { min: 1, max: 96000, unit: "Hz", digits: 6, travel: { min: 20, max: 20000 } };
export const T60: Quantity = { min: 0.001, max: 3600, unit: "s", digits: 3, travel: { min: 0.01, max: 120 } };
export const AUDIBLE = [20, 20000] as const;

export const PITCH: Field<"pitch_hz"> = {
  key: "pitch_hz",
  label: "Pitch",
  help: "The note at which the profile sounds as it is drawn",
  ...HZ,
  digits: 5,
};

export const PHASE: Field<"phase"> = {
  key: "phase",
  label: "Phase",
  help: "Radians, at the start of a note",
  min: -1e6,
  max: 1e6,
  initial: 0,
  digits: 3,
  travel: { min: -Math.PI, max: Math.PI },
};
