// A few seconds of music that show what a profile can do.
import type { ProfileInfo } from "../api/types";

export interface PhraseNote {
  /** Both in seconds. */
  at: number;
  length: number;
  note: number;
  velocity: number;
}

/** Semitones from the root, seconds to the next note, velocity, and seconds held. */
type Step = [number, number, number, number];

// prettier-ignore
const PHRASES = {
  peal: [[0, 0.9, 0.8, 4], [7, 0.35, 0.5, 4], [4, 0.35, 0.6, 4], [2, 0.35, 0.5, 4], [0, 0, 0.9, 3]],
  arpeggio: [[-12, 0.22, 0.7, 3], [-5, 0.22, 0.5, 2.8], [4, 0.22, 0.55, 2.6], [7, 0.22, 0.6, 2.4],
    [14, 0.22, 0.7, 0.4], [12, 0.5, 0.9, 2], [16, 0, 0.35, 1.5]],
  melody: [[0, 0.6, 0.6, 0.6], [2, 0.3, 0.7, 0.3], [4, 0.3, 0.8, 0.3], [7, 0.7, 0.9, 0.7], [0, 0, 0.5, 1.1]],
} satisfies Record<string, Step[]>;

function stepsFor({ kind, group, zones }: ProfileInfo): Step[] {
  if (kind === "formant" || group === "Bowed") return PHRASES.melody;
  return kind === "bell" && !(zones && group === "Mallets") ? PHRASES.peal : PHRASES.arpeggio;
}

/** A single sound plays from its own pitch, and an instrument in the middle of its keys. */
export function phraseFor(info: ProfileInfo): PhraseNote[] {
  const { keys, zones, pitch_hz = 261.63 } = info;
  const root =
    zones && keys ? Math.round((keys.low + keys.high) / 2) - 2 : 69 + 12 * Math.log2(pitch_hz / 440);
  let at = 0;
  return stepsFor(info).map(([interval, gap, velocity, length]) => {
    let note = root + interval;
    if (keys && note < keys.low) note += 12;
    else if (keys && note > keys.high) note -= 12;
    at += gap;
    return { at: at - gap, length, note: Math.min(127, Math.max(0, note)), velocity };
  });
}
