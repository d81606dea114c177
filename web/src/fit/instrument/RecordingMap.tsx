import { extent, leastIndex, range } from "d3-array";
import { noteName } from "../../lib/notes";
import { ticksOf } from "../../plot/axes";
import { useFrame } from "../../plot/frame";
import { Plot } from "../../plot/Plot";
import { placeOf, standingOf, type Recording } from "./recordings";

const REACH_PX = 32;
const LEAST_MARGIN_KEYS = 2;

interface Props {
  recordings: Recording[];
  chosen?: number;
  onChoose: (index: number) => void;
}

/** The list beside it does the same for keys and screen readers. */
function Dots({ recordings, chosen, onChoose }: Props) {
  const { x, y, width, height, pixelOf } = useFrame();
  const dots = recordings.flatMap((recording, index) => {
    const place = placeOf(recording);
    return place ? [{ index, standing: standingOf(recording), cx: x(place.key), cy: y(place.velocity) }] : [];
  });
  const ring = dots.find(({ index }) => index === chosen);
  const radius = width < 500 ? 5 : 7;

  function chooseNearest(event: MouseEvent): void {
    const at = pixelOf(event);
    const distance = ({ cx, cy }: (typeof dots)[number]): number => Math.hypot(cx - at.x, cy - at.y);
    const nearest = dots[leastIndex(dots, distance) ?? 0];
    if (nearest && distance(nearest) < REACH_PX) onChoose(nearest.index);
  }

  return (
    <g class="recording-dots" aria-hidden="true" onClick={chooseNearest}>
      <rect width={width} height={height} />
      {dots.map(({ index, standing, cx, cy }) => (
        <circle key={index} class={standing} cx={cx} cy={cy} r={radius} />
      ))}
      {ring && <circle class="chosen" cx={ring.cx} cy={ring.cy} r={radius + 4} />}
    </g>
  );
}

/** The recordings over keys and strength. */
export function RecordingMap(props: Props) {
  const [lowest = 60, highest = 60] = extent(props.recordings, (recording) => placeOf(recording)?.key);
  const margin = Math.max(LEAST_MARGIN_KEYS, (highest - lowest) / 12);
  const domain = [Math.min(lowest - margin, highest - 12), Math.max(highest + margin, lowest + 12)] as const;
  const degrees = domain[1] - domain[0] > 30 ? [0] : [0, 4, 7];
  const ticks = range(Math.ceil(domain[0]), domain[1])
    .filter((key) => degrees.includes(key % 12))
    .map((key) => ({ value: key, label: noteName(key) }));
  return (
    <Plot
      label="Recordings by key and strength"
      x={{ domain, unit: "key", ticks }}
      y={{ domain: [0, 1.15], unit: "vel.", ticks: ticksOf({ domain: [0, 1], unit: "" }, 4) }}
    >
      <Dots {...props} />
    </Plot>
  );
}
