import type { Option } from "../controls/Choice";
import { isEffect, MODEL_KINDS } from "../state/kinds";
import type { WantedKind } from "./single";

export const ALL_KINDS: Option<WantedKind>[] = [
  { value: "auto", label: "Guess", help: "A bell, a string or a voice, by its sound" },
  ...MODEL_KINDS,
];

export const INSTRUMENT_KINDS = ALL_KINDS.filter(({ value }) => !isEffect(value));

/** The most modes or formants that a fit can be asked for; 0 where it cannot be asked. */
export const MOST_KEPT = { bell: 512, formant: 16, string: 0, body: 0, room: 0, auto: 0 };
