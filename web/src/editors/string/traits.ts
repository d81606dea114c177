// A string's large controls.
import { range } from "d3-array";
import { decibels, rounded } from "../../lib/numbers";
import { MODE_DB } from "../bell/bell";
import * as shaping from "../character/shaping";
import { FASTER, LONGER, octavesAbove, raised, rebalanced, scaled, withDecays } from "../character/shaping";
import type { Trait } from "../character/turning";
import { MAX_POINTS } from "../points";
import { BEAT_HZ, EXCITATION_DEFAULTS, MAX_BEATS, PARTIAL_DB, type Beat, type StringProfile } from "./string";

const NEW_BEATS = 6;

function brighter(string: StringProfile, by: number): StringProfile {
  const { excitation, pitch_hz } = string;
  const octaves = (hz: number): number => octavesAbove(hz, pitch_hz);
  // A curve of one or two points has nothing to tilt by.
  const anchors = string.decays.length < MAX_POINTS - 2 ? [pitch_hz, 5000] : [];
  const decays = shaping.withPointsAt(string.decays, "t60", anchors);
  return {
    ...string,
    decays: withDecays(decays, (hz) => 1.35 ** (by * octaves(hz))),
    excitation: excitation?.levels
      ? { ...excitation, levels: rebalanced(excitation.levels, (hz) => 3 * by * octaves(hz), PARTIAL_DB) }
      : excitation,
  };
}

function harder(string: StringProfile, by: number): StringProfile {
  const { excitation = {}, pitch_hz } = string;
  const { type = "impulse", levels, knock, hardness = EXCITATION_DEFAULTS[type].hardness } = excitation;
  if (type !== "recorded" || !levels) {
    const softness = shaping.scaledFromZero(1 - hardness, 3 ** -by, 0.15, { min: 0, max: 1 });
    if (softness === 1 - hardness) return string;
    return { ...string, excitation: { ...excitation, type, hardness: rounded(1 - softness, 4) } };
  }
  return {
    ...string,
    excitation: {
      ...excitation,
      levels: rebalanced(levels, (hz) => 15 * by * shaping.shelf(hz, 6 * pitch_hz), PARTIAL_DB),
      knock: knock?.map((mode) => ({ ...mode, db: raised(mode.db ?? 0, 8 * by, MODE_DB) })),
    },
  };
}

/** Speeds the beats up. A string in which nothing beats gains some instead. */
function beating(beats: Beat[] | undefined, by: number): Beat[] | undefined {
  if (beats?.some(({ offset_hz }) => offset_hz))
    return beats.map((beat) => ({ ...beat, offset_hz: scaled(beat.offset_hz ?? 0, FASTER ** by, BEAT_HZ) }));
  if (by < 0) return beats;
  const added = range(1, NEW_BEATS + 1).map((partial) => ({
    partial,
    offset_hz: rounded(0.3 * partial * FASTER ** by, 3),
    db: rounded(decibels(Math.min(1, by) / 2), 2),
  }));
  return [...(beats ?? []), ...added].slice(0, MAX_BEATS);
}

export const STRING_TRAITS: Trait<StringProfile>[] = [
  { label: "Brightness", ends: ["dark", "bright"], turn: brighter },
  {
    label: "Length",
    ends: ["short", "long"],
    turn: (string, by) => ({ ...string, decays: withDecays(string.decays, () => LONGER ** by) }),
  },
  { label: "Hardness", ends: ["soft", "hard"], turn: harder },
  {
    label: "Beating",
    ends: ["still", "lively"],
    turn: (string, by) => ({ ...string, beats: beating(string.beats, by) }),
  },
];
