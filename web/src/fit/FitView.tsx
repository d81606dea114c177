import { Button } from "../controls/Button";
import { Segmented } from "../controls/Choice";
import { FileButton } from "../controls/FileButton";
import { Icon } from "../controls/Icon";
import { Meter } from "../controls/Meter";
import { NumberField, OptionalNumberField } from "../controls/NumberField";
import { Captioned, Hint, Panel, Problem } from "../controls/Panel";
import { HZ } from "../editors/quantities";
import { formatNumber } from "../lib/numbers";
import { useZoom } from "../plot/zoom";
import { ZoomButtons } from "../plot/ZoomButtons";
import { isEffect, MODEL_KINDS } from "../state/kinds";
import { messageOf } from "../state/messages";
import { Comparison } from "./Comparison";
import {
  activity,
  cancel,
  fit,
  kind,
  options,
  problem,
  result,
  source,
  takeRecording,
  type FitOptions,
} from "./fitting";
import { record, recording } from "./microphone";
import type { Upload } from "./upload";
import { WaveformPlot } from "./WaveformPlot";

function setOptions(patch: FitOptions): void {
  options.value = { ...options.peek(), ...patch };
  fit();
}

function KindChoice() {
  return (
    <Segmented
      label="Kind of sound"
      value={kind.value}
      options={MODEL_KINDS}
      onChange={(chosen) => {
        kind.value = chosen;
        setOptions({ modes: undefined });
      }}
    />
  );
}

function SourceButtons({ first }: { first?: boolean }) {
  const now = recording.value;
  if (now)
    return (
      <div class="recording">
        <Meter label="Microphone level" peak={now.peak} />
        <span>{now.seconds.toFixed(1)} s</span>
        <Button tone="danger" icon="stop" label="Stop and fit" onClick={now.stop} />
      </div>
    );
  const start = (): void =>
    void record().then(takeRecording, (error: unknown) => (problem.value = messageOf(error)));
  return (
    <>
      <FileButton
        tone={first ? "primary" : undefined}
        icon="import"
        label="Choose a file"
        onFile={takeRecording}
      />
      <Button icon="microphone" label="Record" onClick={start} />
    </>
  );
}

function Progress() {
  const now = activity.value;
  if (!now) return source.value ? <Button label="Fit again" onClick={fit} /> : null;
  return (
    <div class="progress">
      <span>{now.doing}…</span>
      <progress aria-label={now.doing} value={now.done} />
      <Button label="Cancel" onClick={cancel} />
    </div>
  );
}

function SourcePanel({ upload }: { upload: Upload }) {
  const { seconds, rate } = upload.waveform;
  const zoom = useZoom({ domain: [0, seconds], unit: "s" });
  const { start = 0, length = seconds - start, pitch_hz, modes } = options.value;
  const report = result.value?.source.file === upload.file ? result.value.report : undefined;
  const time = { unit: "s", digits: 4 };
  const most = { bell: 512, formant: 16, string: 0, body: 0, room: 0 }[kind.value];
  const tools = (
    <>
      <span class="caption lead">
        {formatNumber(seconds, 3)} s at {rate / 1000} kHz
      </span>
      <ZoomButtons zoom={zoom} focus={start + length / 2} />
      <SourceButtons />
    </>
  );
  return (
    <Panel title={upload.file.name} class="source" tools={tools}>
      <WaveformPlot
        upload={upload}
        zoom={zoom}
        region={{ start, length }}
        take={report && { start: report.start, length: report.seconds }}
        onRegion={(region) => (options.value = { ...options.peek(), ...region })}
        onRegionChosen={fit}
      />
      <div class="row">
        <Captioned caption="Kind">
          <KindChoice />
        </Captioned>
        <Captioned caption="From">
          <NumberField
            label="Start of the region"
            value={start}
            quantity={{ ...time, min: 0, max: seconds }}
            onChange={(value) => setOptions({ start: value, length: undefined })}
          />
        </Captioned>
        <Captioned caption="Length">
          <NumberField
            label="Length of the region"
            value={length}
            quantity={{ ...time, min: 0.02, max: seconds - start }}
            onChange={(value) => setOptions({ length: value })}
          />
        </Captioned>
        {!isEffect(kind.value) && (
          <Captioned caption="Pitch">
            <OptionalNumberField
              label="Pitch, if known"
              placeholder="auto"
              value={pitch_hz}
              quantity={HZ}
              onChange={(value) => setOptions({ pitch_hz: value })}
            />
          </Captioned>
        )}
        {most > 0 && (
          <Captioned caption={kind.value === "bell" ? "Most modes" : "Most formants"}>
            <OptionalNumberField
              label="Most to keep"
              placeholder="auto"
              value={modes}
              quantity={{ min: 1, max: most, whole: true }}
              onChange={(value) => setOptions({ modes: value })}
            />
          </Captioned>
        )}
        <span class="spring" />
        <Progress />
      </div>
      <Problem text={problem.value} />
    </Panel>
  );
}

export function FitView() {
  const upload = source.value;
  if (!upload)
    return (
      <div class="drop-zone">
        <Icon name="wave" />
        <h1>Drop a recording here</h1>
        <Hint>
          One strike of a bell, one note of a string, a held vowel, a knock on an instrument's body, or a clap
          in a room.
        </Hint>
        <KindChoice />
        <div class="row">
          <SourceButtons first />
        </div>
        <Progress />
        <Problem text={problem.value} />
      </div>
    );
  return (
    <div class={`fit-view ${kind.value}`}>
      <SourcePanel key={upload.file} upload={upload} />
      {result.value ? (
        <Comparison result={result.value} />
      ) : (
        <p class="empty">The model will appear here, beside the recording.</p>
      )}
    </div>
  );
}
