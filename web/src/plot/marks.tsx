// Layers that only show things. `class` picks one of the inks in plot.css.
import { area, line } from "d3-shape";
import { memo } from "../lib/memo";
import { useUnchanged } from "../lib/useUnchanged";
import { samePoints, useFrame, type Point } from "./frame";

interface Props {
  points: readonly Point[];
  class: string;
}

const FAR_PX = 1e5;

function usePixels(points: readonly Point[]): [number, number][] {
  const { x, y } = useFrame();
  const near = (pixel: number): number => Math.max(-FAR_PX, Math.min(FAR_PX, pixel));
  return points
    .map((point): [number, number] => [near(x(point.x)), near(y(point.y))])
    .filter(([across, up]) => !Number.isNaN(across + up));
}

export function Curve({ points, filled, class: ink }: Props & { filled?: boolean }) {
  const { height } = useFrame();
  const pixels = usePixels(points);
  return (
    <g class={`marks ${ink}`}>
      {filled && (
        <path
          class="fill"
          d={
            area()
              .y1(height)
              .y0((pixel) => pixel[1])(pixels) ?? ""
          }
        />
      )}
      <path class="line" d={line().digits(1)(pixels) ?? ""} />
    </g>
  );
}

const tenths = (pixel: number): number => Math.round(10 * pixel) / 10;

const StemPath = memo(({ points, from }: { points: readonly Point[]; from?: number }) => {
  const frame = useFrame();
  const foot = from === undefined ? frame.height : frame.y(from);
  return (
    <path
      class="stems"
      d={usePixels(points)
        .map(([x, y]) => `M${tenths(x)} ${foot}V${tenths(y)}`)
        .join("")}
    />
  );
});

/** A line to each point from the floor, or from a value. It costs little while the points stand still. */
export function Stems({ points, from, class: ink }: Props & { from?: number }) {
  return (
    <g class={`marks ${ink}`}>
      <StemPath points={useUnchanged(points, samePoints)} from={from} />
    </g>
  );
}

/** With round caps it draws a dot at each pixel. */
export function dotsPath(pixels: readonly Point[]): string {
  return pixels.map(({ x, y }) => `M${tenths(x)} ${tenths(y)}h0`).join("");
}

export function Dots({ points, class: ink }: Props) {
  return (
    <g class={`marks ${ink}`}>
      <path class="dots" d={dotsPath(usePixels(points).map(([x, y]) => ({ x, y })))} />
    </g>
  );
}

export function Crosses({ points, class: ink }: Props) {
  const path = usePixels(points).map(([x, y]) => `M${(x - 4).toFixed(1)} ${(y - 4).toFixed(1)}l8 8m0-8l-8 8`);
  return (
    <g class={`marks ${ink}`}>
      <path class="line" d={path.join("")} />
    </g>
  );
}

/** Says which ink is which: each entry is a class and its meaning. */
export function Legend({ entries }: { entries: Record<string, string> }) {
  return (
    <ul class="legend">
      {Object.entries(entries).map(([ink, meaning]) => (
        <li key={ink} class={ink}>
          {meaning}
        </li>
      ))}
    </ul>
  );
}
