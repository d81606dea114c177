import { Segmented } from "../controls/Choice";
import { NumberField, OptionalNumberField } from "../controls/NumberField";
import { Captioned, Panel } from "../controls/Panel";
import { HZ } from "../editors/quantities";
import { formatNumber } from "../lib/numbers";
import { useZoom } from "../plot/zoom";
import { ZoomButtons } from "../plot/ZoomButtons";
import { isEffect } from "../state/kinds";
import { Comparison } from "./Comparison";
import { ALL_KINDS, MOST_KEPT } from "./kinds";
import { Progress, Trouble } from "./Progress";
import { cancel, fit, kind, options, result, work, type FitOptions, type WantedKind } from "./single";
import type { Source } from "./source";
import { SourceButtons } from "./SourceButtons";
import { WaveformPlot } from "./WaveformPlot";

function setOptions(patch: FitOptions): void {
  options.value = { ...options.peek(), ...patch };
  fit();
}

function setKind(chosen: WantedKind): void {
  kind.value = chosen;
  setOptions({ modes: undefined, ...(isEffect(chosen) && { pitch_hz: undefined }) });
}

const reportOn = (source: Source) => (result.value?.source === source ? result.value.report : undefined);

/** As it was chosen, or else as it was guessed. */
const kindOf = (source: Source): WantedKind =>
  kind.value === "auto" ? (reportOn(source)?.kind ?? "auto") : kind.value;

function SourcePanel({ source }: { source: Source }) {
  const { seconds, rate } = source.waveform;
  const zoom = useZoom({ domain: [0, seconds], unit: "s" });
  const { start = 0, length = seconds - start, pitch_hz, modes } = options.value;
  const report = reportOn(source);
  const time = { unit: "s", digits: 4 };
  const most = MOST_KEPT[kindOf(source)];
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
    <Panel title={source.file.name} class="source" tools={tools}>
      <WaveformPlot
        source={source}
        zoom={zoom}
        region={{ start, length }}
        take={report && { start: report.start, length: report.seconds }}
        onRegion={(region) => (options.value = { ...options.peek(), ...region })}
        onRegionChosen={fit}
      />
      <div class="row">
        <Captioned caption="Kind">
          <Segmented label="Kind of sound" value={kind.value} options={ALL_KINDS} onChange={setKind} />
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
          <Captioned caption={kindOf(source) === "bell" ? "Most modes" : "Most formants"}>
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
        <Progress work={work} onFit={fit} onCancel={cancel} />
      </div>
      <Trouble work={work} onGoOn={fit} />
    </Panel>
  );
}

export function SingleView({ source }: { source: Source }) {
  return (
    <div class={`fit-view ${kindOf(source)}`}>
      <h1 class="unseen">Fitting one recording</h1>
      <SourcePanel key={source.file} source={source} />
      {result.value ? (
        <Comparison result={result.value} />
      ) : (
        <p class="empty">The model will appear here, beside the recording.</p>
      )}
    </div>
  );
}
