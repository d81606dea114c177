// A voice's two curves beside its formants: its level on each note, and the glide with which a note begins.
import { useState } from "preact/hooks";
import { covering, dbAxis, hzAxis } from "../../plot/axes";
import { CurveEditor } from "../../plot/CurveEditor";
import { Plot } from "../../plot/Plot";
import { useSteady } from "../../plot/zoom";
import type { EditorProps } from "../editor";
import { levelPoints, levelsOf } from "../points";
import { HZ } from "../quantities";
import type { Voice } from "./voice";

const MAX_LEVELS = 128;
const MAX_CONTOUR = 32;
const EVEN = [110, 220, 440, 880].map((hz) => ({ hz, db: 0 }));
const STRAIGHT = [0, 0.15, 0.5].map((seconds) => ({ seconds, cents: 0 }));

type Props = Omit<EditorProps<Voice>, "subject">;

export function PitchLevelPlot({ profile: { pitch_levels }, change }: Props) {
  const [selected, onSelect] = useState<number[]>([]);
  const points = levelPoints(pitch_levels?.length ? pitch_levels : EVEN);
  const across = useSteady(
    covering(
      points.flatMap(({ x }) => [x / 1.1, x * 1.1]),
      [60, 1400],
      1.5,
      true,
    ),
  );
  const dbs = useSteady(
    covering(
      points.map(({ y }) => 1.1 * y),
      [-18, 18],
      6,
    ),
  );
  return (
    <Plot label="Level of each note" x={hzAxis(across)} y={dbAxis(dbs)} notes>
      <CurveEditor
        noun="Note level"
        onChange={(next) => change({ pitch_levels: levelsOf(next) })}
        x={HZ}
        y={{ min: -60, max: 60, unit: "dB", digits: 3 }}
        maxPoints={MAX_LEVELS}
        {...{ points, selected, onSelect }}
      />
    </Plot>
  );
}

export function ContourPlot({ profile: { contour }, change }: Props) {
  const [selected, onSelect] = useState<number[]>([]);
  const points = (contour?.length ? contour : STRAIGHT).map(({ seconds, cents }) => ({
    x: seconds,
    y: cents,
  }));
  const [, end] = useSteady(covering([(points.at(-1)?.x ?? 0) * 1.2], [0.01, 1], 2, true));
  const cents = useSteady(
    covering(
      points.map(({ y }) => 1.1 * y),
      [-300, 300],
      300,
    ),
  );
  return (
    <Plot label="Glide" x={{ domain: [-end / 40, end], unit: "s" }} y={{ domain: cents, unit: "cents" }}>
      <CurveEditor
        noun="Glide point"
        onChange={(next) => change({ contour: next.map(({ x, y }) => ({ seconds: x, cents: y })) })}
        x={{ min: 0, max: 3600, unit: "s" }}
        y={{ min: -2400, max: 2400, unit: "cents", digits: 3 }}
        maxPoints={MAX_CONTOUR}
        {...{ points, selected, onSelect }}
      />
    </Plot>
  );
}
