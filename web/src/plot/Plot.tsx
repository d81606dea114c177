import type { ComponentChildren } from "preact";
import { useId, useMemo, useRef } from "preact/hooks";
import { memo } from "../lib/memo";
import { clamp } from "../lib/numbers";
import { useSize } from "../lib/useSize";
import { useUnchanged } from "../lib/useUnchanged";
import { noteTicks, scaleOf, ticksOf, type Axis } from "./axes";
import { FrameContext, useFrame, type Frame } from "./frame";
import { useZoomGestures } from "./zoomGestures";
import type { Zoom } from "./zoom";

interface Props {
  label: string;
  x: Axis;
  y: Axis;
  zoom?: Zoom;
  /** Names notes along the top. */
  notes?: boolean;
  /** A metre is as long across as it is up: the horizontal axis widens to suit. */
  square?: boolean;
  class?: string;
  /** HTML over the area within the axes. It too can use useFrame. */
  above?: ComponentChildren;
  children: ComponentChildren;
}

const LEFT = 42;
const RIGHT = 12;
const UNIT_ROOM = { x: 34, y: 16 };

const Grid = memo(({ xAxis, yAxis, notes }: { xAxis: Axis; yAxis: Axis; notes?: boolean }) => {
  const { x, y, width, height } = useFrame();
  return (
    <g class="grid" aria-hidden="true">
      <rect width={width} height={height} rx="4" />
      {ticksOf(xAxis, width / 80).map(({ value, label }) => (
        <g key={value} transform={`translate(${Math.round(x(value)) + 0.5})`}>
          <line y2={height} />
          {!xAxis.bare && (!xAxis.unit || x(value) < width - UNIT_ROOM.x) && (
            <text y={height + 15}>{label}</text>
          )}
        </g>
      ))}
      {ticksOf(yAxis, height / 40).map(({ value, label }) => (
        <g key={value} transform={`translate(0 ${Math.round(y(value)) + 0.5})`}>
          <line x2={width} />
          {!yAxis.bare && (!yAxis.unit || y(value) > UNIT_ROOM.y) && (
            <text class="before" x="-7" y="3.5">
              {label}
            </text>
          )}
        </g>
      ))}
      {notes &&
        noteTicks(xAxis.domain, width / 34).map(({ value, label }) => (
          <g key={label} class="note" transform={`translate(${x(value)})`}>
            <line y2="4" />
            <text y="-5">{label}</text>
          </g>
        ))}
      <text class="before unit" x="-7" y="8">
        {yAxis.unit}
      </text>
      {!xAxis.bare && (
        <text class="before unit" x={width} y={height + 15}>
          {xAxis.unit}
        </text>
      )}
    </g>
  );
});

function widened(axis: Axis, other: Axis, aspect: number): Axis {
  const middle = (axis.domain[0] + axis.domain[1]) / 2;
  const half = ((other.domain[1] - other.domain[0]) * aspect) / 2;
  return { ...axis, domain: [middle - half, middle + half] };
}

/** Axes and a grid that fill their box. The children are layers, which find the scales with useFrame. */
export function Plot({ label, x, y, zoom, notes, square, above, children, class: extra = "" }: Props) {
  const box = useRef<HTMLDivElement>(null);
  const clip = useId();
  const size = useSize(box);
  const top = notes ? 19 : 5;
  const width = size.width - LEFT - RIGHT;
  const height = size.height - top - (x.bare ? 5 : 21);
  const xAxis = useUnchanged(square ? widened(x, y, width / height) : x);
  const yAxis = useUnchanged(y);
  const [[x0, x1], [y0, y1]] = [xAxis.domain, y.domain];

  const frame = useMemo((): Frame => {
    const across = scaleOf({ domain: [x0, x1], log: x.log, unit: "" }, [0, width]);
    const up = scaleOf({ domain: [y0, y1], log: y.log, unit: "" }, [height, 0]);
    function pixelOf({ clientX, clientY }: MouseEvent) {
      const corner = box.current?.getBoundingClientRect() ?? new DOMRect();
      return { x: clientX - corner.left - LEFT, y: clientY - corner.top - top };
    }
    function valueOf(event: MouseEvent) {
      const pixel = pixelOf(event);
      return {
        x: across.invert(clamp(pixel.x, { min: 0, max: width })),
        y: up.invert(clamp(pixel.y, { min: 0, max: height })),
      };
    }
    return { x: across, y: up, width, height, pixelOf, valueOf };
  }, [x0, x1, y0, y1, x.log, y.log, width, height, top]);

  return (
    <div
      ref={box}
      class={`plot ${above ? "covered" : ""} ${extra}`}
      role="group"
      aria-label={label}
      {...useZoomGestures(frame, zoom)}
    >
      {width > 0 && height > 0 && (
        <FrameContext.Provider value={frame}>
          <svg width={size.width} height={size.height}>
            <g transform={`translate(${LEFT} ${top})`}>
              <Grid xAxis={xAxis} yAxis={yAxis} notes={notes} />
              <clipPath id={clip}>
                <rect width={width} height={height} rx="4" />
              </clipPath>
              <g clip-path={`url(#${clip})`}>{children}</g>
            </g>
          </svg>
          {above && (
            <div class="above" style={{ left: LEFT, top, width, height }} aria-hidden="true">
              {above}
            </div>
          )}
        </FrameContext.Provider>
      )}
    </div>
  );
}
