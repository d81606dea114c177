import { Button } from "../../controls/Button";
import { optionsOf, Segmented, Select } from "../../controls/Choice";
import { FilesButton } from "../../controls/FileButton";
import { OptionalNumberField } from "../../controls/NumberField";
import { Captioned, Hint, Panel, Problem } from "../../controls/Panel";
import { openNew } from "../../document/workspace";
import { useTrial } from "../../editors/editor";
import { MAX_ZONES } from "../../editors/zones/zones";
import { counted } from "../../lib/numbers";
import { trialProblem } from "../../sound/trial";
import { KIND_LABELS } from "../../state/kinds";
import { goTo } from "../../state/route";
import { pickedFrom } from "../files";
import { Fact, Remarks, Verdict } from "../Findings";
import { replaceInstrument } from "../intake";
import { INSTRUMENT_KINDS, MOST_KEPT } from "../kinds";
import { Progress, Trouble } from "../Progress";
import { SourceButtons } from "../SourceButtons";
import type { Built, Instrument } from "./Instrument";
import { RecordingList } from "./RecordingList";
import { RecordingMap } from "./RecordingMap";
import { playAt, RecordingPanel } from "./RecordingPanel";
import { byPlace, placeOf, standingOf, type Recording } from "./recordings";

function Settings({ instrument }: { instrument: Instrument }) {
  const { kind, sfz, zones, modes, even } = instrument.order.value;
  const { sfzFiles } = instrument;
  const isBell = (kind === "auto" ? instrument.result.value?.report.kind : kind) === "bell";
  return (
    <div class="row">
      <Captioned caption="Kind">
        <Segmented
          label="Kind of sound"
          value={kind}
          options={INSTRUMENT_KINDS}
          onChange={(chosen) => instrument.change({ kind: chosen, modes: undefined })}
        />
      </Captioned>
      {sfzFiles.length > 0 && (
        <Captioned caption="Placed by">
          <Select
            label="Placed by"
            value={sfz}
            options={optionsOf(sfzFiles, "The files' names")}
            onChange={(chosen) => instrument.change({ sfz: chosen })}
          />
        </Captioned>
      )}
      <Captioned caption="Most zones">
        <OptionalNumberField
          label="Most zones"
          placeholder={String(MAX_ZONES)}
          value={zones}
          quantity={{ min: 1, max: MAX_ZONES, whole: true }}
          onChange={(value) => instrument.change({ zones: value })}
        />
      </Captioned>
      {(isBell || modes !== undefined) && (
        <Captioned caption="Most modes">
          <OptionalNumberField
            label="Most modes"
            placeholder="auto"
            value={modes}
            quantity={{ min: 1, max: MOST_KEPT.bell, whole: true }}
            onChange={(value) => instrument.change({ modes: value })}
          />
        </Captioned>
      )}
      <Button
        label="Even loudness"
        title="Smooths the loudness from key to key"
        pressed={even}
        onClick={() => instrument.change({ even: !even })}
      />
      <span class="spring" />
      <Progress
        work={instrument.work}
        onFit={instrument.isFitted.value ? undefined : () => instrument.fit()}
        onCancel={() => instrument.cancel()}
      />
    </div>
  );
}

/** The keyboard plays the instrument meanwhile. */
function Outcome({ instrument, result }: { instrument: Instrument; result: Built }) {
  const { profile, report, serial } = result;
  const busy = instrument.work.activity.value !== undefined;
  // The list already marks each of these, and there may be hundreds.
  const misnamed = instrument.recordings.value.filter((each) => placeOf(each)?.named_key !== undefined);
  const remarks = report.remarks.filter((line) => !misnamed.some(({ name }) => line.startsWith(`${name}: `)));
  useTrial(`instrument ${serial}`, profile);

  function edit(): void {
    openNew(instrument.name, profile);
    goTo("edit");
  }

  return (
    <section class="panel findings" aria-label="Findings">
      <Verdict {...report} />
      <dl>
        <Fact term={counted(profile.zones.length, "zone")}>{KIND_LABELS[report.kind]}</Fact>
      </dl>
      <Remarks remarks={remarks} />
      <Problem text={trialProblem.value} />
      {!busy && !instrument.isFitted.value && <strong>Your latest changes are not in it.</strong>}
      <Button tone="primary" icon="draw" label="Edit this instrument" disabled={busy} onClick={edit} />
    </section>
  );
}

/** It is also the key to the map's colours. */
function Tally({ recordings }: { recordings: Recording[] }) {
  return (
    <span class="tally">
      {(["good", "fair", "poor", "placed", "waiting", "skipped"] as const).map((standing) => {
        const count = recordings.filter((recording) => standingOf(recording) === standing).length;
        return count > 0 && <span key={standing} class={`grade ${standing}`}>{`${count} ${standing}`}</span>;
      })}
    </span>
  );
}

export function InstrumentView({ instrument }: { instrument: Instrument }) {
  const recordings = instrument.recordings.value;
  const result = instrument.result.value;
  const rows = byPlace(recordings);
  const chosen =
    instrument.chosen.value ?? (rows.find((row) => row.recording.state !== "skipped") ?? rows[0])?.index;
  const recording = recordings[chosen ?? 0];

  function chooseAndPlay(index: number): void {
    instrument.chosen.value = index;
    if (result && recordings[index]) playAt(recordings[index]);
  }

  const sourceTools = (
    <>
      <Button iconOnly icon="close" label="Close this instrument" onClick={() => replaceInstrument()} />
      <SourceButtons />
    </>
  );
  const listTools = (
    <>
      <Tally recordings={recordings} />
      {!instrument.order.value.sfz && (
        <FilesButton
          icon="add"
          label="Add files"
          picks="files"
          onFiles={(files) => instrument.add(pickedFrom(files))}
        />
      )}
    </>
  );
  return (
    <div class={`fit-view instrument ${result?.report.kind ?? ""}`}>
      <h1 class="unseen">Fitting an instrument</h1>
      <Panel title={instrument.name} class="source" tools={sourceTools}>
        {recording && <RecordingMap recordings={recordings} chosen={chosen} onChoose={chooseAndPlay} />}
        <Settings instrument={instrument} />
        <Trouble work={instrument.work} onGoOn={() => instrument.fit()} />
        {instrument.lacksFiles.value && (
          <Hint>What you drop or choose next is added to these files, unless you close this instrument.</Hint>
        )}
      </Panel>
      {recording && (
        <div class="recordings">
          <Panel title="Recordings" tools={listTools}>
            <RecordingList instrument={instrument} chosen={chosen} />
          </Panel>
          <RecordingPanel instrument={instrument} recording={recording} index={chosen ?? 0} />
        </div>
      )}
      {!recording && <p class="empty">The recordings will appear here, by key and strength.</p>}
      {result && <Outcome instrument={instrument} result={result} />}
    </div>
  );
}
