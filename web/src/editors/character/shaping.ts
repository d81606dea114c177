// Changes that the large controls of several kinds share.
import { sum } from "d3-array";
import { clamp, rounded, significant, type Range } from "../../lib/numbers";
import { T60 } from "../quantities";

/** Factors at a full turn. */
export const LONGER = 5;
export const FASTER = 3;

export const scaled = (value: number, factor: number, range: Range): number =>
  factor === 1 ? value : clamp(significant(value * factor, 6), range);

export const raised = (db: number, gain: number, range: Range): number => clamp(rounded(db + gain, 2), range);

/** Scales a value that may be 0, as if it began `offset` under that. */
export const scaledFromZero = (value: number, factor: number, offset: number, range: Range): number =>
  clamp(rounded((value + offset) * factor - offset, 4), range);

export const octavesAbove = (hz: number, foot: number): number => Math.max(0, Math.log2(hz / foot));

/** From 0 in the bass to 1 in the treble, and a half at `middle`. */
export const shelf = (hz: number, middle: number): number => hz ** 2 / (hz ** 2 + middle ** 2);

export function withDecays<Item extends { hz: number; t60: number }>(
  items: readonly Item[],
  factorAt: (hz: number) => number,
): Item[] {
  return items.map((item) => ({ ...item, t60: scaled(item.t60, factorAt(item.hz), T60) }));
}

/** Adds a gain to each level, and then brings their total power back to what it was. */
export function rebalanced<Item extends { hz: number; db?: number }>(
  items: readonly Item[],
  gainAt: (hz: number) => number,
  range: Range,
): Item[] {
  const power = (gain: (hz: number) => number): number =>
    sum(items, ({ hz, db = 0 }) => 10 ** ((db + gain(hz)) / 10));
  const excess = 10 * Math.log10(power(gainAt) / power(() => 0));
  return items.map((item) => ({ ...item, db: raised(item.db ?? 0, gainAt(item.hz) - excess, range) }));
}

/** A curve with points added at those frequencies, where it has none within half an octave. It keeps its shape. */
export function withPointsAt<Key extends string, Item extends Record<Key | "hz", number>>(
  curve: readonly Item[],
  key: Key,
  frequencies: readonly number[],
): Item[] {
  const rising = [...curve].sort((one, other) => one.hz - other.hz);
  const added = frequencies.flatMap((hz) => {
    const below = rising.findLast((point) => point.hz < hz) ?? rising[0];
    const above = rising.find((point) => point.hz > hz) ?? below;
    if (!below || !above || rising.some((point) => Math.abs(Math.log2(point.hz / hz)) < 0.5)) return [];
    const share = above === below ? 0 : (hz - below.hz) / (above.hz - below.hz);
    return [{ hz, [key]: significant(below[key] + share * (above[key] - below[key]), 6) } as Item];
  });
  return [...rising, ...added].sort((one, other) => one.hz - other.hz);
}
