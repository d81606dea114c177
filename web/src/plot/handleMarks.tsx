// How handles look. Handles.tsx makes them move.
import { memo } from "../lib/memo";
import { clamp } from "../lib/numbers";
import { useUnchanged } from "../lib/useUnchanged";
import { samePoints, useFrame, type Point } from "./frame";
import { dotsPath } from "./marks";

interface HandleProps extends Point {
  name: string;
  text: string;
  mark?: string;
  radius: number;
  selected: boolean;
  current: boolean;
}

export const Handle = memo(({ x, y, name, text, mark, radius, selected, current }: HandleProps) => (
  <g
    class="handle"
    transform={`translate(${x.toFixed(1)} ${y.toFixed(1)})`}
    role="option"
    aria-label={`${name}: ${text}`}
    aria-selected={selected}
    tabindex={current ? 0 : -1}
  >
    <circle class="reach" r={radius + 9} />
    <circle class="dot" r={radius} />
    {mark && <text y="3.5">{mark}</text>}
  </g>
));

/** Along the top of the plot, where it hides no neighbour. */
export function Readout({ at, text }: { at: Point; text: string }) {
  const { width } = useFrame();
  const half = text.length * 2.9 + 12;
  // It steps aside for a handle that is up there too.
  const aside = at.y < 38 ? (half + 20) * (at.x < width / 2 ? 1 : -1) : 0;
  const x = clamp(at.x + aside, { min: half + 2, max: width - half - 2 });
  return (
    <g class="readout" transform={`translate(${x} 14)`} aria-hidden="true">
      <rect x={-half} y="-10" width={2 * half} height="20" rx="5" />
      <text y="4">{text}</text>
    </g>
  );
}

const CrowdDots = memo(({ pixels, class: ink }: { pixels: Point[]; class?: string }) => {
  const path = dotsPath(pixels);
  return (
    <g class={ink}>
      <path class="reach" d={path} />
      <path d={path} />
    </g>
  );
});

/** Many handles as a few paths. Those that are not chosen are not drawn again while the others are dragged. */
export function Crowd({ pixels, chosen }: { pixels: Point[]; chosen: ReadonlySet<number> }) {
  const resting = useUnchanged(
    pixels.filter((_, index) => !chosen.has(index)),
    samePoints,
  );
  // One alone has a handle of its own.
  const selected = useUnchanged(
    chosen.size > 1 ? pixels.filter((_, index) => chosen.has(index)) : [],
    samePoints,
  );
  return (
    <g class="crowd" aria-hidden="true">
      <CrowdDots pixels={resting} />
      <CrowdDots class="selected" pixels={selected} />
    </g>
  );
}
