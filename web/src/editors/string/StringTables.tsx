import { useState } from "preact/hooks";
import { Button } from "../../controls/Button";
import { optionsOf, Segmented } from "../../controls/Choice";
import type { Field } from "../../controls/fields";
import { NumberTable } from "../../controls/NumberTable";
import { Panel } from "../../controls/Panel";
import { patched, without } from "../../lib/lists";
import type { Point } from "../../plot/frame";
import { PHASED_MODE_FIELDS, type Mode } from "../bell/bell";
import type { EditorProps } from "../editor";
import { decayPoints, decaysOf } from "../points";
import { AddPointButton, DECAY_COLUMN, PointTable } from "../PointTable";
import { PHASE } from "../quantities";
import { BEAT_HZ, MAX_BEATS, MAX_KNOCK_MODES, type Beat, type StringProfile } from "./string";

const BEAT_FIELDS: Field<keyof Beat>[] = [
  { key: "partial", label: "Partial", min: 1, max: 256, whole: true },
  { key: "offset_hz", label: "Rate", unit: "Hz", ...BEAT_HZ, initial: 0, digits: 2 },
  { key: "decay", label: "Decay", unit: "factor", min: 0.001, max: 100, initial: 1, digits: 2 },
  { key: "db", label: "Level", unit: "dB", min: -120, max: 60, initial: 0, digits: 2 },
  PHASE,
];

interface Props extends Omit<EditorProps<StringProfile>, "subject"> {
  selected: number[];
  onSelect: (indices: number[]) => void;
}

export function StringTables({ profile, change, ...selection }: Props) {
  const [chosen, setPage] = useState("Points");
  const { beats = [], excitation } = profile;
  const knock = excitation?.knock ?? [];
  const pages = ["Points", "Beats", ...(excitation?.type === "recorded" ? ["Knock"] : [])];
  const page = pages.includes(chosen) ? chosen : "Points";
  const curve = {
    points: decayPoints(profile.decays),
    onChange: (points: Point[]) => change({ decays: decaysOf(points) }),
    ...selection,
  };

  function addBeat(): void {
    const partial = Math.min(256, (beats.at(-1)?.partial ?? 0) + 1);
    change({ beats: [...beats, { partial, offset_hz: 0.5, decay: 1.5, db: -12 }] });
  }

  const setKnock = (modes: Mode[]): void =>
    change({ excitation: { ...excitation, knock: modes.length ? modes : undefined } });

  function addKnock(): void {
    const { hz = 80, db = -36 } = knock.at(-1) ?? {};
    setKnock([...knock, { hz: Math.min(20000, Math.round(1.3 * hz)), t60: 0.15, db }]);
  }

  const tools = (
    <>
      <Segmented label="Table" value={page} options={optionsOf(pages)} onChange={setPage} />
      {page === "Points" && <AddPointButton {...curve} />}
      {page === "Beats" && (
        <Button
          iconOnly
          icon="add"
          label="Add a beat"
          disabled={beats.length >= MAX_BEATS}
          onClick={addBeat}
        />
      )}
      {page === "Knock" && (
        <Button
          iconOnly
          icon="add"
          label="Add a mode to the knock"
          disabled={knock.length >= MAX_KNOCK_MODES}
          onClick={addKnock}
        />
      )}
    </>
  );

  return (
    <Panel title="Values" class="side" tools={tools}>
      {page === "Points" && <PointTable column={DECAY_COLUMN} {...curve} />}
      {page === "Beats" && (
        <NumberTable
          noun="Beat"
          fields={BEAT_FIELDS}
          items={beats}
          onChange={(index, patch) => change({ beats: patched(beats, index, patch) })}
          onDelete={(index) => change({ beats: without(beats, [index]) })}
        />
      )}
      {page === "Knock" && (
        <NumberTable
          noun="Knock mode"
          fields={PHASED_MODE_FIELDS}
          items={knock}
          onChange={(index, patch) => setKnock(patched(knock, index, patch))}
          onDelete={(index) => setKnock(without(knock, [index]))}
        />
      )}
    </Panel>
  );
}
