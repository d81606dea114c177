// Between a profile's lists and a plot's points.
import type { Level } from "../api/types";
import type { Point } from "../plot/frame";

/** Of each curve of a string or a room. */
export const MAX_POINTS = 256;

export interface Decay {
  hz: number;
  t60: number;
}

const rising = (points: Point[]): Point[] => points.sort((one, other) => one.x - other.x);

export const levelPoints = (levels: readonly Level[] = []): Point[] =>
  rising(levels.map(({ hz, db }) => ({ x: hz, y: db })));
export const decayPoints = (decays: readonly Decay[] = []): Point[] =>
  rising(decays.map(({ hz, t60 }) => ({ x: hz, y: t60 })));
export const levelsOf = (points: readonly Point[]): Level[] => points.map(({ x, y }) => ({ hz: x, db: y }));
export const decaysOf = (points: readonly Point[]): Decay[] => points.map(({ x, y }) => ({ hz: x, t60: y }));
