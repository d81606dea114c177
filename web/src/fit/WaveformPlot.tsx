import { max } from "d3-array";
import { useEffect, useMemo, useState } from "preact/hooks";
import { connection } from "../api/connection";
import { latest } from "../lib/latest";
import { rounded } from "../lib/numbers";
import { useFrame, type Point } from "../plot/frame";
import { Plot } from "../plot/Plot";
import { Pencil } from "../plot/Surface";
import type { Zoom } from "../plot/zoom";
import { waveformOf, type Source, type Waveform } from "./source";

export interface Region {
  start: number;
  length: number;
}

const SHORTEST_SECONDS = 0.02;
const EDGE_REACH_PX = 12;

interface Props {
  source: Source;
  zoom: Zoom;
  region: Region;
  /** The stretch that the last fit used. */
  take?: Region;
  onRegion: (region: Region) => void;
  onRegionChosen: () => void;
}

/** The outline of a stretch of the file. */
type Outline = Region & Pick<Waveform, "min" | "max">;

/** Zoomed in, it is the daemon's finer outline of what is in view, once that has come. */
function useOutline({ upload, waveform }: Source, zoom: Zoom): Outline {
  const whole = useMemo(() => ({ ...waveform, start: 0, length: waveform.seconds }), [waveform]);
  const [detail, setDetail] = useState<Outline>();
  const ask = useMemo(
    () =>
      latest(async (region: Region) => {
        const answer = await waveformOf(upload, region.start, region.length).catch(() => undefined);
        setDetail(answer && { ...answer, ...region });
      }),
    [upload],
  );
  const [from, to] = zoom.axis.domain;
  const wanted = zoom.zoomed && connection.value > 0;
  useEffect(() => {
    if (wanted) void ask({ start: from, length: to - from });
  }, [ask, wanted, from, to]);
  return detail && detail.start <= from && detail.start + detail.length >= to - 1e-6 ? detail : whole;
}

function Layers({ source, zoom, region, take, onRegion, onRegionChosen }: Props) {
  const waveform = useOutline(source, zoom);
  const { x, y, width, height } = useFrame();
  const outline = useMemo(() => {
    const step = waveform.length / waveform.max.length;
    const side = (values: number[]) =>
      values.map(
        (value, index) => `${x(waveform.start + (index + 0.5) * step).toFixed(1)} ${y(value).toFixed(1)}`,
      );
    return `M${[...side(waveform.max), ...side(waveform.min).reverse()].join("L")}z`;
  }, [waveform, x, y]);
  const [start, end] = [region.start, region.start + region.length];

  /** Near an edge a drag moves that edge. Elsewhere it marks a new region. */
  function begin(from: Point) {
    const near = (seconds: number): boolean => Math.abs(x(seconds) - x(from.x)) < EDGE_REACH_PX;
    const anchor = near(start) ? end : near(end) ? start : from.x;
    return (to: Point) => {
      const length = Math.abs(to.x - anchor);
      if (length >= SHORTEST_SECONDS)
        onRegion({ start: rounded(Math.min(anchor, to.x), 3), length: rounded(length, 3) });
    };
  }

  return (
    <>
      {take && (
        <rect
          class="take"
          x={x(take.start)}
          width={x(take.start + take.length) - x(take.start)}
          height={height}
        />
      )}
      <path class="waveform" d={outline} />
      <path
        class="outside"
        d={`M0 0H${Math.max(0, x(start))}V${height}H0zM${width} 0H${Math.min(width, x(end))}V${height}H${width}z`}
      />
      <path class="region-edge" d={`M${x(start)} 0V${height}M${x(end)} 0V${height}`} />
      <Pencil cursor="col-resize" onStroke={begin} onEnd={(moved) => moved && onRegionChosen()} />
    </>
  );
}

export function WaveformPlot(props: Props) {
  const { zoom } = props;
  const { waveform } = props.source;
  const peak = 1.1 * (max([...waveform.min, ...waveform.max], Math.abs) || 1);
  return (
    <Plot label="Waveform" x={zoom.axis} y={{ domain: [-peak, peak], unit: "", bare: true }} zoom={zoom}>
      <Layers {...props} />
    </Plot>
  );
}
