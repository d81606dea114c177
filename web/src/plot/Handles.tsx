// Points on a plot that are moved by pointer or keys.
import { leastIndex } from "d3-array";
import { useEffect, useRef, useState } from "preact/hooks";
import { startDrag } from "../lib/drag";
import { indicesWhere, toggled } from "../lib/lists";
import { clamp } from "../lib/numbers";
import { useFrame, type Frame, type Point } from "./frame";
import { Crowd, Handle, Readout } from "./handleMarks";

/** Carries a point, in the plot's units, along with the drag. An axis that was not dragged stays exact. */
export type Carry = (point: Point) => Point;

interface Props {
  /** What one point is called: "Mode". */
  noun: string;
  points: readonly Point[];
  /** A point's values in words. */
  describe: (index: number) => string;
  /** Both are left out where the selection matters only here. It then lasts while a handle has the focus. */
  selected?: readonly number[];
  onSelect?: (indices: number[]) => void;
  /** How far an arrow key moves them. */
  keyPixels?: number;
  /** Called as a drag of those points begins. What it returns is called at each movement. */
  onGrab: (indices: readonly number[]) => (carry: Carry) => void;
  onDelete?: (indices: readonly number[]) => void;
  /** The only way in which they move. */
  only?: "x" | "y";
  /** Only one is selected at a time. */
  single?: boolean;
  /** Text inside each handle. */
  mark?: (index: number) => string;
  /** Shows no readout. */
  silent?: boolean;
  class?: string;
}

/** A drag moves along an axis only once it has gone this far along it, so that a change of level does not detune. */
const ENGAGE_PX = 7;
/** With more than this in view, only the current handle is an element of its own. */
export const CROWD = 64;
const ARROWS: Record<string, [number, number]> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

/** Where the points are drawn: one that is too high or low lies on the edge. Only those that moved are worked out anew. */
function usePixelsWithin(points: readonly Point[], frame: Frame): Point[] {
  const last = useRef<{ frame: Frame; points: readonly Point[]; pixels: Point[] }>();
  const known = last.current?.frame === frame ? last.current : undefined;
  const pixels = points.map(({ x, y }, index) => {
    const before = known?.points[index];
    const kept = before?.x === x && before.y === y ? known?.pixels[index] : undefined;
    return kept ?? { x: frame.x(x), y: clamp(frame.y(y), { min: 0, max: frame.height }) };
  });
  last.current = { frame, points, pixels };
  return pixels;
}

export function Handles(props: Props) {
  const { noun, points, describe, onGrab, onDelete, only, single, mark, keyPixels = 3 } = props;
  const [ownSelection, setOwnSelection] = useState<number[]>([]);
  const { selected = ownSelection, onSelect = setOwnSelection } = props;
  const frame = useFrame();
  const layer = useRef<SVGGElement>(null);
  const wantsFocus = useRef(false);
  const current = Math.min(selected.at(-1) ?? 0, points.length - 1);
  const chosen = new Set(selected);
  const pixels = usePixelsWithin(points, frame);

  useEffect(() => {
    if (!wantsFocus.current) return;
    wantsFocus.current = false;
    layer.current?.querySelector<SVGElement>('[tabindex="0"]')?.focus({ preventScroll: true });
  });

  function select(indices: number[]): void {
    wantsFocus.current = true;
    onSelect(indices);
  }

  const carryBy =
    (dx: number, dy: number): Carry =>
    ({ x, y }) => ({
      x: dx && only !== "y" ? frame.x.invert(frame.x(x) + dx) : x,
      y: dy && only !== "x" ? frame.y.invert(frame.y(y) + dy) : y,
    });

  function onPointerDown(down: PointerEvent): void {
    // Where handles overlap, the nearest is meant, and not the one on top.
    const at = frame.pixelOf(down);
    const index = leastIndex(pixels, (pixel) => Math.hypot(pixel.x - at.x, pixel.y - at.y)) ?? 0;
    const from = pixels[index] ?? at;
    const extending = !single && (down.shiftKey || down.ctrlKey || down.metaKey);
    const others = selected.filter((other) => other !== index);
    const grabbed = extending || chosen.has(index) ? [...others, index] : [index];
    const engaged = { x: only === "x", y: only === "y" };
    let move: ((carry: Carry) => void) | undefined;
    select(grabbed);
    startDrag(down, {
      move(dx, dy, event) {
        engaged.x ||= Math.abs(event.clientX - down.clientX) >= ENGAGE_PX;
        engaged.y ||= Math.abs(event.clientY - down.clientY) >= ENGAGE_PX;
        if (!engaged.x && !engaged.y) return;
        const across = clamp(dx, { min: -from.x, max: frame.width - from.x });
        const up = clamp(dy, { min: -from.y, max: frame.height - from.y });
        (move ??= onGrab(grabbed))(carryBy(engaged.x ? across : 0, engaged.y ? up : 0));
      },
      end(moved) {
        if (!moved) select(extending ? toggled(selected, index) : [index]);
      },
    });
  }

  function onKeyDown(event: KeyboardEvent): void {
    const targets = selected.length ? selected : [current];
    const arrow = ARROWS[event.key];
    const step = { PageDown: 1, ".": 1, PageUp: -1, ",": -1, Home: -Infinity, End: Infinity }[event.key];
    if (arrow) {
      const size = event.shiftKey ? keyPixels / 10 : keyPixels;
      select([...targets]);
      onGrab(targets)(carryBy(arrow[0] * size, arrow[1] * size));
    } else if (step) {
      const order = points.map((_, index) => index).sort((a, b) => (pixels[a]?.x ?? 0) - (pixels[b]?.x ?? 0));
      const next = order[clamp(order.indexOf(current) + step, { min: 0, max: order.length - 1 })] ?? 0;
      select(event.shiftKey && !single ? [...selected.filter((other) => other !== next), next] : [next]);
    } else if (event.key === "Delete" || event.key === "Backspace") {
      wantsFocus.current = true;
      onDelete?.(targets);
    } else if (event.key === "Enter") {
      select([current]);
    } else if (event.key === "Escape") {
      onSelect([]);
    } else if (event.key === "a" && (event.ctrlKey || event.metaKey) && !single) {
      select(points.map((_, index) => index));
    } else {
      return;
    }
    event.preventDefault();
  }

  if (points.length === 0) return null;
  const shown = chosen.has(current) ? pixels[current] : undefined;
  const inView = ({ x }: Point): boolean => x > -20 && x < frame.width + 20;
  const crowded = !mark && pixels.filter(inView).length > CROWD;
  const drawn = crowded
    ? [current]
    : indicesWhere(pixels, (pixel) => pixel === pixels[current] || inView(pixel));
  const radius = mark ? 10 : 5.5;
  return (
    <g class={`handles ${props.class ?? ""} ${only ? `only-${only}` : ""}`}>
      <g
        ref={layer}
        role="listbox"
        aria-label={`${noun} handles`}
        aria-multiselectable={!single}
        onPointerDown={onPointerDown}
        // The focus goes to the nearest handle, which the browser's own choice would undo.
        onMouseDown={(event) => event.preventDefault()}
        onKeyDown={onKeyDown}
        onFocusOut={({ currentTarget, relatedTarget }) =>
          currentTarget.contains(relatedTarget as Node | null) || setOwnSelection([])
        }
      >
        {crowded && <Crowd pixels={pixels} chosen={chosen} />}
        {drawn.map((index) => (
          <Handle
            key={index}
            x={pixels[index]?.x ?? 0}
            y={pixels[index]?.y ?? 0}
            name={props.selected || points.length > 1 ? `${noun} ${index + 1}` : noun}
            text={describe(index)}
            mark={mark?.(index)}
            radius={radius}
            selected={chosen.has(index)}
            current={index === current}
          />
        ))}
      </g>
      {shown && !mark && <circle class="uppermost" cx={shown.x} cy={shown.y} r={radius} />}
      {shown && inView(shown) && !props.silent && <Readout at={shown} text={describe(current)} />}
    </g>
  );
}
