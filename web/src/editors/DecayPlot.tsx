// A decay curve to drag or draw, over what was measured and under what the design achieves.
import { covering, t60Axis } from "../plot/axes";
import { CurveEditor } from "../plot/CurveEditor";
import { Curve, Dots } from "../plot/marks";
import { Plot } from "../plot/Plot";
import { useSteady, type Zoom } from "../plot/zoom";
import { decayPoints, decaysOf, MAX_POINTS, type Decay } from "./points";
import { HZ, T60 } from "./quantities";

interface Props {
  profile: { decays: Decay[]; measured?: Decay[] };
  change: (patch: { decays: Decay[] }) => void;
  achieved?: { decays: Decay[] };
  zoom: Zoom;
  drawing: boolean;
  selected: number[];
  onSelect: (indices: number[]) => void;
}

export function DecayPlot({ profile, change, achieved, zoom, ...curve }: Props) {
  const seconds = profile.decays.map(({ t60 }) => t60);
  const t60s = useSteady(
    covering([Math.min(...seconds) / 1.3, Math.max(...seconds) * 1.5], [0.1, 25], 2, true),
  );
  return (
    <Plot label="Decay curve" x={zoom.axis} y={t60Axis(t60s)} zoom={zoom} notes>
      <Dots class="original" points={decayPoints(profile.measured)} />
      <CurveEditor
        {...curve}
        noun="Point"
        points={decayPoints(profile.decays)}
        onChange={(points) => change({ decays: decaysOf(points) })}
        x={HZ}
        y={T60}
        maxPoints={MAX_POINTS}
      />
      <Curve class="achieved" points={decayPoints(achieved?.decays)} />
    </Plot>
  );
}
