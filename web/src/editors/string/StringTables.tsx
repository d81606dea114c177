import { useState } from "preact/hooks";
import { Button } from "../../controls/Button";
import { optionsOf, Segmented } from "../../controls/Choice";
import type { Field } from "../../controls/fields";
import { NumberTable } from "../../controls/NumberTable";
import { Panel } from "../../controls/Panel";
import { patched, without } from "../../lib/lists";
import type { Point } from "../../plot/frame";
import type { EditorProps } from "../editor";
import { decayPoints, decaysOf } from "../points";
import { AddPointButton, DECAY_COLUMN, PointTable } from "../PointTable";
import type { Beat, StringProfile } from "./string";

const MAX_BEATS = 48;

const BEAT_FIELDS: Field<keyof Beat>[] = [
  { key: "partial", label: "Partial", min: 1, max: 256, whole: true },
  { key: "offset_hz", label: "Rate", unit: "Hz", min: -50, max: 50, initial: 0, digits: 2 },
  { key: "decay", label: "Decay", unit: "factor", min: 0.001, max: 100, initial: 1, digits: 2 },
  { key: "db", label: "Level", unit: "dB", min: -120, max: 60, initial: 0, digits: 2 },
];

interface Props extends Omit<EditorProps<StringProfile>, "subject"> {
  selected: number[];
  onSelect: (indices: number[]) => void;
}

export function StringTables({ profile, change, ...selection }: Props) {
  const [page, setPage] = useState("Points");
  const { beats = [] } = profile;
  const curve = {
    points: decayPoints(profile.decays),
    onChange: (points: Point[]) => change({ decays: decaysOf(points) }),
    ...selection,
  };

  function addBeat(): void {
    const partial = Math.min(256, (beats.at(-1)?.partial ?? 0) + 1);
    change({ beats: [...beats, { partial, offset_hz: 0.5, decay: 1.5, db: -12 }] });
  }

  const tools = (
    <>
      <Segmented label="Table" value={page} options={optionsOf(["Points", "Beats"])} onChange={setPage} />
      {page === "Points" ? (
        <AddPointButton {...curve} />
      ) : (
        <Button
          iconOnly
          icon="add"
          label="Add a beat"
          disabled={beats.length >= MAX_BEATS}
          onClick={addBeat}
        />
      )}
    </>
  );

  return (
    <Panel title="Values" class="side" tools={tools}>
      {page === "Points" ? (
        <PointTable column={DECAY_COLUMN} {...curve} />
      ) : (
        <NumberTable
          key="beats"
          noun="Beat"
          fields={BEAT_FIELDS}
          items={beats}
          onChange={(index, patch) => change({ beats: patched(beats, index, patch) })}
          onDelete={(index) => change({ beats: without(beats, [index]) })}
        />
      )}
    </Panel>
  );
}
