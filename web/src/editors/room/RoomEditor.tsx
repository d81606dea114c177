import { useState } from "preact/hooks";
import { Button } from "../../controls/Button";
import { Segmented, type Option } from "../../controls/Choice";
import { Knobs, type Field } from "../../controls/fields";
import { Hint, Panel } from "../../controls/Panel";
import { formatNumber } from "../../lib/numbers";
import { dbAxis, hzAxis } from "../../plot/axes";
import { CurveEditor } from "../../plot/CurveEditor";
import type { Point } from "../../plot/frame";
import { Curve } from "../../plot/marks";
import { Plot } from "../../plot/Plot";
import { useZoom } from "../../plot/zoom";
import { ZoomButtons } from "../../plot/ZoomButtons";
import { DecayPlot } from "../DecayPlot";
import { useAchieved, useTrial, type EditorProps } from "../editor";
import { Footer } from "../Footer";
import { HeardOn } from "../HeardOn";
import { decayPoints, decaysOf, levelPoints, levelsOf, MAX_POINTS } from "../points";
import { AddPointButton, DECAY_COLUMN, PointTable } from "../PointTable";
import { AUDIBLE, HZ } from "../quantities";
import { Rack } from "../Rack";
import { COLOUR_DB, FLAT_COLOUR, PRE_DELAY, SIZE, type Room, type RoomAchieved } from "./room";

type Page = "decay" | "colour";

const PAGES: Option<Page>[] = [
  { value: "decay", label: "Decay", help: "How long each frequency rings" },
  { value: "colour", label: "Colour", help: "The spectrum with which the tail starts" },
];

const COLOUR_COLUMN: Field<"y"> = { key: "y", label: "Level", unit: "dB", ...COLOUR_DB, digits: 3 };

const FIELDS: Field<"size" | "pre_delay">[] = [
  {
    key: "size",
    label: "Size",
    help: "A larger room builds up more slowly, and has more resonances",
    unit: "m",
    ...SIZE,
    digits: 3,
  },
  {
    key: "pre_delay",
    label: "Pre-delay",
    help: "The time before the tail begins",
    unit: "s",
    ...PRE_DELAY,
    digits: 2,
    knee: 0.02,
  },
];

function RoomControls({
  profile,
  change,
  achieved,
}: Omit<EditorProps<Room>, "subject"> & { achieved?: RoomAchieved }) {
  const shrunk = achieved && achieved.size < 0.99 * (profile.size ?? SIZE.initial);
  return (
    <>
      <HeardOn />
      <Knobs fields={FIELDS} item={profile} onChange={change} />
      <Button
        label="Flatten the colour"
        disabled={!profile.colour?.length}
        onClick={() => change({ colour: undefined })}
      />
      <Hint>
        Here you hear the room alone, with no dry sound.
        {shrunk && ` It plays as ${formatNumber(achieved.size, 2)} m, to suit its short decay.`}
      </Hint>
    </>
  );
}

export function RoomEditor({ subject, profile, change }: EditorProps<Room>) {
  const [page, setPage] = useState<Page>("decay");
  const [drawing, setDrawing] = useState(false);
  const [selected, onSelect] = useState<number[]>([]);
  useTrial(subject, profile);
  const achieved = useAchieved<Room, RoomAchieved>(profile)?.answer;
  const zoom = useZoom(hzAxis(AUDIBLE));

  const decay = page === "decay";
  const curve = {
    points: decay
      ? decayPoints(profile.decays)
      : levelPoints(profile.colour?.length ? profile.colour : FLAT_COLOUR),
    onChange: (points: Point[]) =>
      change(decay ? { decays: decaysOf(points) } : { colour: levelsOf(points) }),
    selected,
    onSelect,
  };

  function turnTo(next: Page): void {
    setPage(next);
    onSelect([]);
  }

  const tools = (
    <>
      <Segmented label="Plot" value={page} options={PAGES} onChange={turnTo} />
      <Button tone="quiet" icon="draw" label="Draw" pressed={drawing} onClick={() => setDrawing(!drawing)} />
      <ZoomButtons zoom={zoom} focus={curve.points[selected.at(-1) ?? -1]?.x} />
    </>
  );

  return (
    <div class="editor room">
      <Panel title="Tail" class="stage" tools={tools}>
        {decay ? (
          <DecayPlot {...{ profile, change, achieved, zoom, drawing, selected, onSelect }} />
        ) : (
          <Plot label="Colour curve" x={zoom.axis} y={dbAxis([-42, 42])} zoom={zoom} notes>
            <CurveEditor
              {...curve}
              noun="Point"
              x={HZ}
              y={COLOUR_COLUMN}
              maxPoints={MAX_POINTS}
              drawing={drawing}
            />
            <Curve class="achieved" points={levelPoints(achieved?.colour)} />
          </Plot>
        )}
        <Footer
          hint={drawing ? "Drag across the plot to draw." : "Drag a point. Double-click adds one."}
          remarks={achieved?.remarks}
          legend={{
            ...(decay && profile.measured && { "original dot": "Measured" }),
            wanted: "Wanted",
            achieved: "Achieved",
          }}
        />
      </Panel>
      <Panel title="Values" class="side" tools={<AddPointButton {...curve} />}>
        <PointTable key={page} column={decay ? DECAY_COLUMN : COLOUR_COLUMN} {...curve} />
      </Panel>
      <Rack
        pages={{ Room: <RoomControls {...{ profile, change, achieved }} /> }}
        profile={profile}
        change={change}
      />
    </div>
  );
}
