import { noteName } from "../../lib/notes";
import { clamp, formatNumber, rounded } from "../../lib/numbers";
import { useFrame, type Point } from "../../plot/frame";
import { Handles } from "../../plot/Handles";
import { Dots } from "../../plot/marks";
import { Plot } from "../../plot/Plot";
import { boundsOf, rootOf, velocityOf, type Bounds, type Zone } from "./zones";

const KEYS = { min: 11.5, max: 120.5 };
const EDGES = ["low", "high", "velocity_low", "velocity_high"] as const;

interface Props {
  zones: Zone[];
  blend?: boolean;
  index: number;
  onSelect: (index: number) => void;
  onOpen: () => void;
  onChange: (zones: Zone[]) => void;
}

function shownBounds(zone: Zone): Bounds {
  const bounds = boundsOf(zone);
  return { ...bounds, low: clamp(bounds.low, KEYS), high: clamp(bounds.high, KEYS) };
}

/** Moves one edge of a zone. A neighbour that meets it there follows, so that no gap opens. */
function withEdge(zones: Zone[], index: number, edge: keyof Bounds, to: Point): Zone[] {
  const zone = zones[index];
  if (!zone) return zones;
  const bounds = boundsOf(zone);
  const facing = EDGES[EDGES.indexOf(edge) ^ 1] ?? edge;
  const across = edge === "low" || edge === "high";
  const meets = (other: Zone): boolean =>
    other !== zone &&
    other[facing] === bounds[edge] &&
    (across || (other.low === zone.low && other.high === zone.high));
  const limits = [bounds[facing], ...zones.filter(meets).map((other) => boundsOf(other)[edge])];
  const [own = 0, ...others] = limits;
  const room = edge.endsWith("low")
    ? { min: Math.max(across ? KEYS.min : 0, ...others), max: own }
    : { min: own, max: Math.min(across ? KEYS.max : 1, ...others) };
  const value = clamp(across ? Math.floor(to.x) + 0.5 : rounded(to.y, 2), room);
  return zones.map((other) =>
    other === zone ? { ...zone, [edge]: value } : meets(other) ? { ...other, [facing]: value } : other,
  );
}

function Tiles({ zones, index, onSelect, onOpen }: Omit<Props, "onChange">) {
  const { x, y } = useFrame();
  // The first zone wins an overlap, so it is drawn last.
  const order = zones.map((zone, at) => ({ zone, at })).reverse();
  return (
    <g aria-hidden="true">
      {order.map(({ zone, at }) => {
        const { low, high, velocity_low, velocity_high } = shownBounds(zone);
        const [width, height] = [x(high) - x(low), y(velocity_low) - y(velocity_high)];
        return (
          <g
            key={at}
            class={`tile ${at === index ? "selected" : ""}`}
            onPointerDown={() => onSelect(at)}
            onDblClick={onOpen}
          >
            <rect
              x={x(low) + 1}
              y={y(velocity_high) + 1}
              width={Math.max(2, width - 2)}
              height={Math.max(2, height - 2)}
              rx="4"
            />
            {width > 26 && height > 24 && (
              <text x={x(low) + width / 2} y={y(velocity_high) + 24}>
                {noteName(rootOf(zone))}
              </text>
            )}
          </g>
        );
      })}
    </g>
  );
}

/** The zones over keys and velocity, with a handle on each edge of the selected one. */
export function ZoneMap({ onChange, blend, ...tiles }: Props) {
  const { zones, index } = tiles;
  const zone = zones[index];
  const bounds = zone && shownBounds(zone);
  const middle = bounds && {
    x: (bounds.low + bounds.high) / 2,
    y: (bounds.velocity_low + bounds.velocity_high) / 2,
  };
  return (
    <Plot
      label="Zone map"
      x={{ domain: [KEYS.min - 1.5, KEYS.max + 1.5], unit: "key" }}
      y={{ domain: [-0.03, 1.03], unit: "vel." }}
    >
      <Tiles {...tiles} />
      {blend && <Dots class="chosen" points={zones.map((one) => ({ x: rootOf(one), y: velocityOf(one) }))} />}
      {middle &&
        EDGES.map((edge, at) => {
          const point = at < 2 ? { ...middle, x: bounds[edge] } : { ...middle, y: bounds[edge] };
          return (
            <Handles
              key={edge}
              noun={["Lowest key", "Highest key", "Softest velocity", "Hardest velocity"][at] ?? ""}
              only={at < 2 ? "x" : "y"}
              keyPixels={7}
              points={[point]}
              describe={() => formatNumber(bounds[edge])}
              onGrab={() => (carry) => onChange(withEdge(zones, index, edge, carry(point)))}
            />
          );
        })}
    </Plot>
  );
}
