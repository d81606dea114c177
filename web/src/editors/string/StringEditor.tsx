import { useState } from "preact/hooks";
import { Button } from "../../controls/Button";
import { Segmented, type Option } from "../../controls/Choice";
import { Panel } from "../../controls/Panel";
import { noteName, noteOfHz } from "../../lib/notes";
import { covering, dbAxis, hzAxis } from "../../plot/axes";
import { CurveEditor } from "../../plot/CurveEditor";
import { Curve, Dots } from "../../plot/marks";
import { Plot } from "../../plot/Plot";
import { useSteady, useZoom, type Zoom } from "../../plot/zoom";
import { ZoomButtons } from "../../plot/ZoomButtons";
import { DecayPlot } from "../DecayPlot";
import { playedHz, useAchieved, useTrial, type EditorProps } from "../editor";
import { Footer } from "../Footer";
import { decayPoints, levelPoints, levelsOf, MAX_POINTS } from "../points";
import { HZ } from "../quantities";
import { Rack } from "../Rack";
import { PARTIAL_DB, type StringAchieved, type StringProfile } from "./string";
import { StringControls } from "./StringControls";
import { StringTables } from "./StringTables";

type Page = "decay" | "levels" | "stretch";

const PAGES: Option<Page>[] = [
  { value: "decay", label: "Decay" },
  { value: "levels", label: "Levels", help: "Each partial's level at the start of a note" },
  { value: "stretch", label: "Stretch", help: "How far each partial lies above its harmonic" },
];

interface PlotProps extends Omit<EditorProps<StringProfile>, "subject"> {
  achieved?: StringAchieved;
  zoom: Zoom;
  drawing: boolean;
  selected: number[];
  onSelect: (indices: number[]) => void;
}

function LevelPlot({ profile: { excitation }, change, zoom, drawing }: PlotProps) {
  const [selected, setSelected] = useState<number[]>([]);
  const points = levelPoints(excitation?.levels);
  const dbs = useSteady(
    covering(
      points.map(({ y }) => Math.max(-140, y + 5)),
      [-100, -10],
      10,
    ),
  );
  return (
    <Plot label="Partial levels" x={zoom.axis} y={dbAxis(dbs)} zoom={zoom} notes>
      <CurveEditor
        noun="Level"
        points={points}
        onChange={(next) => change({ excitation: { ...excitation, levels: levelsOf(next) } })}
        x={HZ}
        y={{ ...PARTIAL_DB, unit: "dB", digits: 3 }}
        maxPoints={MAX_POINTS}
        drawing={drawing}
        selected={selected}
        onSelect={setSelected}
      />
    </Plot>
  );
}

function StretchPlot({ achieved, zoom }: PlotProps) {
  const { partials = [], hz: note = 1 } = achieved ?? {};
  const stretch = (partial: number, hz: number) => ({
    x: partial * note,
    y: 1200 * Math.log2(hz / (partial * note)),
  });
  const wanted = partials.map(({ partial, wanted_hz }) => stretch(partial, wanted_hz));
  const cents = useSteady(
    covering(
      wanted.map(({ y }) => y * 1.05),
      [-5, 20],
      5,
    ),
  );
  return (
    <Plot
      label="Stretch of the partials"
      x={zoom.axis}
      y={{ domain: cents, unit: "cents" }}
      zoom={zoom}
      notes
    >
      <Curve class="wanted" points={wanted} />
      <Dots class="achieved" points={partials.map(({ partial, hz }) => stretch(partial, hz))} />
    </Plot>
  );
}

export function StringEditor({ subject, profile, change }: EditorProps<StringProfile>) {
  const [chosenPage, setPage] = useState<Page>("decay");
  const [drawing, setDrawing] = useState(false);
  const [selected, setSelected] = useState<number[]>([]);
  const hz = playedHz(profile);
  useTrial(subject, profile);
  const achieved = useAchieved<StringProfile, StringAchieved>(profile, hz)?.answer;
  const zoom = useZoom(hzAxis(useSteady(covering([profile.pitch_hz / 1.3], [80, 22000], 2, true))));

  const pages = PAGES.filter(({ value }) => value !== "levels" || profile.excitation?.type === "recorded");
  const page = pages.some(({ value }) => value === chosenPage) ? chosenPage : "decay";
  const Shown = { decay: DecayPlot, levels: LevelPlot, stretch: StretchPlot }[page];
  const played = `Achieved on ${noteName(noteOfHz(hz))}`;
  const legend: Record<Page, Record<string, string>> = {
    decay: { ...(profile.measured && { "original dot": "Measured" }), wanted: "Wanted", achieved: played },
    levels: {},
    stretch: { wanted: "Wanted", "achieved dot": played },
  };

  const curveHint = drawing ? "Drag across the plot to draw." : "Drag a point. Double-click adds one.";
  const hint = page === "stretch" ? "Set by Inharmonicity and Stretch order." : curveHint;

  const tools = (
    <>
      <Segmented label="Plot" value={page} options={pages} onChange={setPage} />
      <Button
        tone="quiet"
        icon="draw"
        label="Draw"
        pressed={drawing}
        disabled={page === "stretch"}
        onClick={() => setDrawing(!drawing)}
      />
      <ZoomButtons zoom={zoom} focus={decayPoints(profile.decays)[selected.at(-1) ?? -1]?.x} />
    </>
  );

  return (
    <div class="editor string">
      <Panel title="Partials" class="stage" tools={tools}>
        <Shown {...{ profile, change, achieved, zoom, drawing, selected }} onSelect={setSelected} />
        <Footer hint={hint} remarks={achieved?.remarks} legend={legend[page]} />
      </Panel>
      <StringTables profile={profile} change={change} selected={selected} onSelect={setSelected} />
      <Rack
        pages={{ String: <StringControls {...{ profile, change, achieved }} /> }}
        profile={profile}
        change={change}
      />
    </div>
  );
}
