import { useMemo, useState } from "preact/hooks";
import { Button } from "../../controls/Button";
import { Segmented, optionsOf, type Option } from "../../controls/Choice";
import { Knobs, type Field } from "../../controls/fields";
import { NumberTable } from "../../controls/NumberTable";
import { Hint, Panel } from "../../controls/Panel";
import { patched, without } from "../../lib/lists";
import { noteName, noteOfHz } from "../../lib/notes";
import { clamp, rounded } from "../../lib/numbers";
import { covering, hzAxis } from "../../plot/axes";
import type { Point } from "../../plot/frame";
import { useSteady, useZoom } from "../../plot/zoom";
import { ZoomButtons } from "../../plot/ZoomButtons";
import { tell } from "../../state/messages";
import { playedHz, useAchieved, useTrial, type EditorProps } from "../editor";
import { Footer } from "../Footer";
import { PITCH } from "../quantities";
import { Divider, Rack } from "../Rack";
import { EnvelopeControls } from "./EnvelopeControls";
import { FormantPlot } from "./FormantPlot";
import { ContourPlot, PitchLevelPlot } from "./PitchPlots";
import { ShapeControls } from "./ShapeControls";
import * as model from "./voice";
import type { Formant, Voice, VoiceAchieved } from "./voice";
import { VowelChart } from "./VowelChart";

type Page = "formants" | "pitch_levels" | "contour";

const PAGES: Option<Page>[] = [
  { value: "formants", label: "Spectrum" },
  { value: "pitch_levels", label: "Levels", help: "How loud each note is" },
  { value: "contour", label: "Glide", help: "How the pitch moves from the start of each note" },
];

const SECONDS = { unit: "s", max: 60, digits: 3, knee: 0.02 };

const SINGING: Field<"pitch_hz" | "attack" | "release" | "breath" | "jitter_cents" | "darkening">[] = [
  PITCH,
  { key: "attack", label: "Attack", ...SECONDS, min: 0, initial: 0 },
  { key: "release", label: "Release", ...SECONDS, min: 0.002, initial: 0.1 },
  {
    key: "breath",
    label: "Breath",
    help: "Share of noise; 1 is a whisper",
    min: 0,
    max: 1,
    initial: 0,
    digits: 3,
  },
  {
    key: "jitter_cents",
    label: "Jitter",
    help: "Random drift of pitch",
    unit: "cents",
    min: 0,
    max: 200,
    initial: 0,
    digits: 3,
  },
  {
    key: "darkening",
    label: "Darkening",
    help: "How much treble a soft note loses",
    min: 0,
    max: 4,
    initial: 0,
    digits: 3,
  },
];

const VIBRATO: Field<"vibrato_cents" | "vibrato_hz" | "vibrato_onset" | "vibrato_spread">[] = [
  { key: "vibrato_cents", label: "Vibrato", unit: "cents", min: 0, max: 1200, initial: 0, digits: 3 },
  { key: "vibrato_hz", label: "Rate", unit: "Hz", min: 0.1, max: 20, initial: 5.5, digits: 3 },
  {
    key: "vibrato_onset",
    label: "Onset",
    help: "Time that vibrato takes to grow",
    ...SECONDS,
    min: 0,
    initial: 0,
  },
  {
    key: "vibrato_spread",
    label: "Spread",
    help: "How far the voices' rates differ",
    min: 0,
    max: 0.5,
    initial: 0,
    digits: 3,
  },
];

export function VoiceEditor({ subject, profile, change: changeProfile }: EditorProps<Voice>) {
  const [vowel, setVowel] = useState(0);
  const [selection, setSelected] = useState<number[]>([]);
  const [side, setSide] = useState("Chart");
  const [page, setPage] = useState<Page>("formants");
  const voice = useMemo(() => model.atVowel(profile, vowel), [profile, vowel]);
  const change = (patch: Partial<Voice>): void => changeProfile(model.changeAtVowel(profile, vowel, patch));
  const { formants } = voice;
  const selected = selection.filter((index) => index < formants.length);
  const index = selected.at(-1) ?? 0;

  const hz = playedHz(voice);
  useTrial(subject, voice);
  const achieved = useAchieved<Voice, VoiceAchieved>(voice, hz)?.answer;
  const centres = formants.map((formant) => formant.hz);
  const zoom = useZoom(
    hzAxis(
      useSteady(covering([Math.min(...centres) / 1.3, Math.max(...centres) * 1.2], [90, 9000], 1.5, true)),
    ),
  );

  const setFormants = (next: Formant[]): void => change({ formants: next });

  function add({ x, y }: Point): void {
    if (formants.length >= model.MAX_FORMANTS) {
      tell(`A voice has at most ${model.MAX_FORMANTS} formants.`, "error");
      return;
    }
    const centre = clamp(Math.round(x), model.CENTRE);
    setFormants([
      ...formants,
      { hz: centre, bandwidth: Math.round(60 + centre / 25), db: clamp(rounded(y, 1), model.LEVEL) },
    ]);
    setSelected([formants.length]);
  }

  function remove(indices: readonly number[]): void {
    if (indices.length >= formants.length) tell("A voice needs at least one formant.", "error");
    else setFormants(without(formants, indices));
    setSelected([]);
  }

  const tools = (
    <>
      {profile.vowels?.length ? (
        <Segmented
          label="Vowel of the morph"
          value={String(vowel)}
          options={profile.vowels.map((_, at) => ({
            value: String(at),
            label: at ? String(at + 1) : "Vowel 1",
          }))}
          onChange={(value) => setVowel(Number(value))}
        />
      ) : null}
      <Segmented label="Plot" value={page} options={PAGES} onChange={setPage} />
      {page === "formants" ? (
        <>
          <div class="group">
            <Button
              iconOnly
              icon="add"
              label="Add a formant"
              onClick={() => add({ x: Math.max(...centres) * 1.25, y: -50 })}
            />
            <Button
              iconOnly
              icon="delete"
              label="Delete the selected formants"
              disabled={!selected.length}
              onClick={() => remove(selected)}
            />
          </div>
          <ZoomButtons zoom={zoom} focus={formants[index]?.hz} />
        </>
      ) : (
        <Button
          label="Flatten"
          disabled={!voice[page]?.length}
          onClick={() => change({ [page]: undefined })}
        />
      )}
    </>
  );

  const pages = {
    Voice: (
      <>
        <Knobs fields={SINGING} item={voice} onChange={change} />
        <Divider />
        <Knobs fields={VIBRATO} item={voice} onChange={change} />
      </>
    ),
    Shape: <ShapeControls profile={voice} change={change} index={index} />,
    Envelopes: <EnvelopeControls profile={voice} change={change} index={index} />,
  };

  const selecting = { selected, onSelect: setSelected };
  return (
    <div class="editor formant">
      <Panel title="Formants" class="stage" tools={tools}>
        {page === "pitch_levels" && <PitchLevelPlot profile={voice} change={change} />}
        {page === "contour" && <ContourPlot profile={voice} change={change} />}
        {page !== "formants" ? (
          <Footer hint="Drag a point. Double-click adds one." />
        ) : (
          <>
            <FormantPlot
              formants={formants}
              achieved={achieved}
              zoom={zoom}
              onChange={setFormants}
              onAdd={add}
              onDelete={remove}
              {...selecting}
            />
            <Footer
              hint="Drag a formant, or the bar under it. Double-click adds one."
              legend={{ wanted: "Envelope", "achieved dot": `Harmonics of ${noteName(noteOfHz(hz))}` }}
            />
          </>
        )}
      </Panel>
      <Panel
        title="Vowel"
        class="side"
        tools={
          <Segmented label="Show" value={side} options={optionsOf(["Chart", "Values"])} onChange={setSide} />
        }
      >
        {side === "Chart" ? (
          <>
            <VowelChart formants={formants} onChange={setFormants} />
            <Hint>Press and slide to sing.</Hint>
          </>
        ) : (
          <NumberTable
            noun="Formant"
            fields={[model.CENTRE, model.BANDWIDTH, model.LEVEL]}
            items={formants}
            onChange={(at, patch) => setFormants(patched(formants, at, patch))}
            {...selecting}
          />
        )}
      </Panel>
      <Rack pages={pages} profile={voice} change={change} />
    </div>
  );
}
