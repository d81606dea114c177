// One recording of an instrument: how it sounds, how it was fitted, and its corrections.
import { range } from "d3-array";
import { useEffect } from "preact/hooks";
import { Button } from "../../controls/Button";
import { Select } from "../../controls/Choice";
import { OptionalNumberField } from "../../controls/NumberField";
import { Captioned, Hint, Panel } from "../../controls/Panel";
import { noteName } from "../../lib/notes";
import { noteOff, noteOn } from "../../sound/player";
import { attempt } from "../../state/messages";
import { hear, heard, stopComparing } from "../comparer";
import { baseName } from "../files";
import { Figures, Remarks, Verdict } from "../Findings";
import { takeRecording } from "../single";
import { show } from "../subject";
import { decoded } from "../wav";
import type { Instrument } from "./Instrument";
import { reasonOf } from "./RecordingList";
import { placeOf, type Recording } from "./recordings";

const HOLD_MS = 2000;
const KEYS = range(128).map((key) => ({ value: String(key), label: `${noteName(key)} (${key})` }));
const STRENGTH = { min: 0.005, max: 1, digits: 2 };

let held: { key: number; timer: number } | undefined;

function release(): void {
  if (!held) return;
  window.clearTimeout(held.timer);
  noteOff(held.key);
  held = undefined;
}

/** Plays the instrument at that recording's key and strength. */
export function playAt(recording: Recording): void {
  const place = placeOf(recording);
  if (!place) return;
  stopComparing();
  release();
  held = { key: Math.round(place.key), timer: window.setTimeout(release, HOLD_MS) };
  noteOn(held.key, place.velocity);
}

async function playFile(file: File): Promise<void> {
  const recording = await decoded(file).catch(() => {
    throw new Error(`This browser cannot play ${file.name}. Try “Fit it alone”.`);
  });
  release();
  hear({ recording }, "recording");
}

interface Props {
  instrument: Instrument;
  recording: Recording;
  index: number;
}

function Corrections({ instrument, recording, index }: Props) {
  const correction = instrument.order.value.corrections.get(index);
  const place = placeOf(recording);
  const key = correction?.key ?? place?.key;
  return (
    <div class="row">
      <Captioned caption="Key">
        <Select
          label="Key"
          value={key === undefined ? "none" : String(Math.round(key))}
          options={KEYS}
          onChange={(value) => instrument.correct(index, { key: Number(value), skip: false })}
        />
      </Captioned>
      <Captioned caption="Strength">
        <OptionalNumberField
          label="Strength"
          placeholder="auto"
          value={correction?.velocity ?? place?.velocity}
          quantity={STRENGTH}
          onChange={(velocity) => instrument.correct(index, { velocity, skip: false })}
        />
      </Captioned>
      {recording.state === "skipped" && !correction ? (
        <Button label="Try it anyway" onClick={() => instrument.correct(index, {})} />
      ) : (
        <Button
          label="Leave it out"
          pressed={correction?.skip ?? false}
          onClick={() => instrument.correct(index, { skip: !correction?.skip })}
        />
      )}
      <Button
        iconOnly
        icon="revert"
        label="Take back its corrections"
        disabled={!correction}
        onClick={() => instrument.correct(index)}
      />
    </div>
  );
}

export function RecordingPanel(props: Props) {
  const { instrument, recording, index } = props;
  const file = instrument.fileOf(recording);
  const place = placeOf(recording);
  const reason = reasonOf(recording, instrument.order.value.corrections.get(index));
  useEffect(() => stopComparing, [index]);

  function fitAlone(alone: File): void {
    takeRecording(alone);
    show("recording");
  }

  return (
    <Panel title={baseName(recording.name)} class="chosen-recording">
      <Corrections key={index} {...props} />
      <div class="row">
        <Button
          icon={heard.value ? "stop" : "play"}
          label="Hear the recording"
          pressed={heard.value !== undefined}
          disabled={!file}
          onClick={() => (heard.peek() ? stopComparing() : file && attempt(playFile(file)))}
        />
        <Button
          icon="play"
          label="Hear the model"
          disabled={!place || !instrument.result.value}
          onClick={() => playAt(recording)}
        />
        <Button
          label="Fit it alone"
          title="Shows its waveform and spectrograms. The instrument stays as it is"
          disabled={!file}
          onClick={() => file && fitAlone(file)}
        />
      </div>
      {reason && <p>{reason}</p>}
      {place?.named_key !== undefined && (
        <Hint>
          It is named {noteName(place.named_key)} but sounds as {noteName(place.key)}. If the name is right,
          choose that key.
        </Hint>
      )}
      {recording.state === "fitted" && (
        <>
          <Verdict {...recording} />
          <dl>
            <Figures figures={recording.figures} />
          </dl>
          <Remarks remarks={recording.remarks} />
        </>
      )}
    </Panel>
  );
}
