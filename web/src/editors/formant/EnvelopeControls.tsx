import { useState } from "preact/hooks";
import { Button } from "../../controls/Button";
import { Segmented, type Option } from "../../controls/Choice";
import { Knobs, type Field } from "../../controls/fields";
import { Hint } from "../../controls/Panel";
import { patched } from "../../lib/lists";
import { covering } from "../../plot/axes";
import { CurveEditor } from "../../plot/CurveEditor";
import { Plot } from "../../plot/Plot";
import { useSteady } from "../../plot/zoom";
import type { EditorProps } from "../editor";
import type { Formant, Voice } from "./voice";

const MAX_BREAKPOINTS = 16;
const STEADY = [0, 1].map((seconds) => ({ seconds, level: 1 }));

const MODELS: Option<"global" | "additive">[] = [
  { value: "global", label: "Global", help: "All formants share one pitch and one envelope" },
  { value: "additive", label: "Additive", help: "Each formant has its own pitch ratio and envelope" },
];

const RATIO: Field<"ratio"> = {
  key: "ratio",
  label: "Pitch ratio",
  unit: "factor",
  min: 0.125,
  max: 16,
  initial: 1,
  digits: 3,
};

const BREATHINESS: Field<"breathiness"> = {
  key: "breathiness",
  label: "Breathiness",
  help: "Factor on this formant's noise, where the voice has breath",
  unit: "factor",
  min: 0.05,
  max: 20,
  initial: 1,
  digits: 3,
};

function EnvelopePlot({
  formant,
  onChange,
}: {
  formant: Formant;
  onChange: (patch: Partial<Formant>) => void;
}) {
  const [selected, setSelected] = useState<number[]>([]);
  const points = (formant.envelope?.length ? formant.envelope : STEADY).map(({ seconds, level }) => ({
    x: seconds,
    y: level,
  }));
  const [, end] = useSteady(covering([(points.at(-1)?.x ?? 0) * 1.2 + 0.1], [0.01, 2], 2, true));
  return (
    <Plot
      label="Envelope"
      x={{ domain: [-end / 60, end], unit: "s" }}
      y={{ domain: [-0.12, 1.15], unit: "" }}
    >
      <CurveEditor
        noun="Breakpoint"
        points={points}
        onChange={(next) => onChange({ envelope: next.map(({ x, y }) => ({ seconds: x, level: y })) })}
        x={{ min: 0, max: 3600, unit: "s" }}
        y={{ min: 0, max: 1, digits: 2 }}
        maxPoints={MAX_BREAKPOINTS}
        selected={selected}
        onSelect={setSelected}
      />
    </Plot>
  );
}

/** The selected formant's own behaviour. */
export function EnvelopeControls({
  profile: voice,
  change,
  index,
}: Omit<EditorProps<Voice>, "subject"> & { index: number }) {
  const formant = voice.formants[index];
  if (!formant) return null;
  const additive = voice.model === "additive";
  const set = (patch: Partial<Formant>): void => change({ formants: patched(voice.formants, index, patch) });
  return (
    <>
      <div class="stack">
        <Segmented
          label="Model"
          value={additive ? "additive" : "global"}
          options={MODELS}
          onChange={(model) => change({ model })}
        />
        <Button
          label={`F${index + 1} follows high notes`}
          title="Its centre rises with the note once the note passes it, as a soprano's first formant does"
          pressed={formant.tracks_pitch ?? false}
          onClick={() => set({ tracks_pitch: formant.tracks_pitch ? undefined : true })}
        />
      </div>
      <Knobs fields={[{ ...BREATHINESS, label: `F${index + 1} breath` }]} item={formant} onChange={set} />
      {additive ? (
        <>
          <Knobs fields={[{ ...RATIO, label: `F${index + 1} ratio` }]} item={formant} onChange={set} />
          <EnvelopePlot key={index} formant={formant} onChange={set} />
        </>
      ) : (
        <Hint>
          In the additive model each formant has a pitch ratio and a breakpoint envelope of its own.
        </Hint>
      )}
    </>
  );
}
