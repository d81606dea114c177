import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { Scale } from "./axes";

/** A place in a plot's own units, or in its pixels. */
export interface Point {
  x: number;
  y: number;
}

export const samePoints = (one: readonly Point[], other: readonly Point[]): boolean =>
  one.length === other.length &&
  one.every(({ x, y }, index) => x === other[index]?.x && y === other[index].y);

/** The area within a plot's axes, which its layers draw in. */
export interface Frame {
  x: Scale;
  y: Scale;
  width: number;
  height: number;
  /** Where a pointer is, in pixels of this area. */
  pixelOf: (event: MouseEvent) => Point;
  /** The same in the plot's units, kept within the area. */
  valueOf: (event: MouseEvent) => Point;
}

export const FrameContext = createContext<Frame | undefined>(undefined);

export function useFrame(): Frame {
  const frame = useContext(FrameContext);
  if (!frame) throw new Error("a plot's layer is outside any plot");
  return frame;
}
