import { useEffect } from "preact/hooks";
import { Button } from "../controls/Button";
import { Panel } from "../controls/Panel";
import { openNew } from "../document/workspace";
import { useTrial } from "../editors/editor";
import { stem } from "../lib/files";
import { pitchName } from "../lib/notes";
import { formatNumber } from "../lib/numbers";
import { KIND_LABELS } from "../state/kinds";
import { goTo } from "../state/route";
import { hear, heard, playhead, stopComparing } from "./comparer";
import { Fact, Figures, Remarks, Verdict } from "./Findings";
import type { FitResult, Sound } from "./single";
import { Spectrogram } from "./Spectrogram";

function Side({ result, which, title }: { result: FitResult; which: Sound; title: string }) {
  const aloud = heard.value === which;
  const tools = (
    <>
      {aloud && <Button iconOnly icon="stop" label="Stop" onClick={stopComparing} />}
      <Button
        icon="play"
        label={`Hear the ${which}`}
        pressed={aloud}
        onClick={() => hear(result.sounds, which)}
      />
    </>
  );
  return (
    <Panel title={title} class={aloud ? "aloud" : ""} tools={tools}>
      <Spectrogram spectrograms={result.spectrograms} which={which} playhead={aloud ? playhead : undefined} />
    </Panel>
  );
}

/** A fit's result beside its recording. The keyboard plays the model meanwhile. */
export function Comparison({ result }: { result: FitResult }) {
  const { profile, report, source } = result;
  useTrial(`fit ${result.serial}`, profile);
  useEffect(() => stopComparing, [result]);

  function edit(): void {
    openNew(stem(source.file.name), profile);
    goTo("edit");
  }

  return (
    <>
      <div class="comparison">
        <Side result={result} which="recording" title="Recording" />
        <Side result={result} which="model" title="Model" />
      </div>
      <section class="panel findings" aria-label="Findings">
        <Verdict {...report} />
        <dl>
          <Fact term={source.file.name}>{KIND_LABELS[profile.kind]}</Fact>
          {profile.pitch_hz && (
            <Fact term={`${formatNumber(profile.pitch_hz, 5)} Hz`}>{pitchName(profile.pitch_hz)}</Fact>
          )}
          <Figures figures={report.figures} />
        </dl>
        <Remarks remarks={report.remarks} />
        <Button tone="primary" icon="draw" label="Edit this model" onClick={edit} />
      </section>
    </>
  );
}
