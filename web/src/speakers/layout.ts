// The speaker layout, as docs/reference/speakers.md gives it.
import { range } from "d3-array";
import { section } from "../api/remote";
import { rounded } from "../lib/numbers";
import type { Point } from "../plot/frame";

export interface Speaker {
  name?: string;
  x?: number;
  y?: number;
  trim?: number;
}

export const layout = section<{ channels?: Speaker[]; rolloff?: number; blur?: number }>("/speakers", {});

const RADIUS = 3;
const SPACING = 2;

/** Where speaker `index` of `count` stands in each arrangement. */
export const ARRANGEMENTS = {
  /** Clockwise, with the front midway between the first two, as `pan` has it. */
  Circle(index: number, count: number): Point {
    const angle = (2 * Math.PI * (index - 0.5)) / count;
    return { x: RADIUS * Math.sin(angle), y: RADIUS * Math.cos(angle) };
  },
  Line: (index: number, count: number): Point => ({ x: SPACING * (index - (count - 1) / 2), y: RADIUS }),
  Grid(index: number, count: number): Point {
    const columns = Math.ceil(Math.sqrt(count));
    const rows = Math.ceil(count / columns);
    return {
      x: SPACING * ((index % columns) - (columns - 1) / 2),
      y: SPACING * ((rows - 1) / 2 - Math.floor(index / columns)),
    };
  },
};

export const toCentimetres = ({ x, y }: Point): Point => ({ x: rounded(x, 2), y: rounded(y, 2) });

/** One for each of the daemon's channels, and any more that the scene describes. */
export function speakersFor(channelCount: number): Speaker[] {
  const { channels = [] } = layout.state.value;
  return range(Math.max(channelCount, channels.length)).map((index) => channels[index] ?? {});
}
