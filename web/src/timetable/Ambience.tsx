// What goes on all day: chimes and loops.
import { Button } from "../controls/Button";
import { Knobs, type Field } from "../controls/fields";
import { OptionalNumberField } from "../controls/NumberField";
import { Captioned, Panel } from "../controls/Panel";
import { readQuantity } from "../controls/quantity";
import { RowsTable, type Column } from "../controls/RowsTable";
import { TextField } from "../controls/TextField";
import { patched, without } from "../lib/lists";
import { pools } from "../state/pools";
import { auto, type Chime, type Loop } from "./auto";
import { askForFile, PieceField, PoolChoice } from "./cells";
import { firstScore } from "./ScoreField";

const PENTATONIC = [72, 74, 77, 79, 81];
const VELOCITY = { min: 0.001, max: 1, digits: 2, travel: { min: 0.06, max: 1 } };

const SEED = { min: -9e15, max: 9e15, whole: true, digits: 16 };

const CHIME_FIELDS: Field<Exclude<keyof Chime, "pool" | "notes" | "seed">>[] = [
  {
    key: "per_minute",
    label: "A minute",
    help: "Mean number of strikes",
    min: 0.01,
    max: 60000,
    initial: 30,
    digits: 3,
    travel: { min: 0.5, max: 2000 },
  },
  {
    key: "gusts",
    label: "Gusts",
    help: "From even rain to calms and flurries",
    min: 0,
    max: 1,
    initial: 0.7,
    digits: 2,
  },
  { key: "velocity_low", label: "Softest", ...VELOCITY, initial: 0.15 },
  { key: "velocity_high", label: "Hardest", ...VELOCITY, initial: 0.8 },
  {
    key: "width",
    label: "Width",
    help: "How far apart the notes hang",
    min: 0,
    max: 1,
    initial: 0.8,
    digits: 2,
  },
  {
    key: "hold",
    label: "Hold",
    help: "When a note is released; 0 leaves it to ring",
    unit: "s",
    min: 0,
    max: 3600,
    initial: 0,
    digits: 3,
    knee: 0.5,
  },
];

const readNotes = (text: string): number[] =>
  text
    .trim()
    .split(/[\s,]+/)
    .map((word) => readQuantity(word, { min: 0, max: 127 }));

export function Chimes() {
  const { chimes = [] } = auto.state.value;
  const pool = pools.value[0]?.name;
  const add = (): void => auto.change({ chimes: [...chimes, { pool: pool ?? "", notes: PENTATONIC }] });
  return (
    <Panel title="Chimes" tools={<Button icon="add" label="Add chimes" disabled={!pool} onClick={add} />}>
      {chimes.length === 0 && <p class="empty">Chimes strike a pool at random, like the wind.</p>}
      {chimes.map((chime, index) => {
        const set = (patch: Partial<Chime>): void => auto.change({ chimes: patched(chimes, index, patch) });
        const name = `Chimes ${index + 1}`;
        return (
          <div key={index} class="chime" role="group" aria-label={name}>
            <div class="action">
              <PoolChoice
                label={`${name} pool`}
                value={chime.pool}
                onChange={(chosen) => set({ pool: chosen })}
              />
              <span class="caption">notes</span>
              <TextField
                label={`${name} notes`}
                value={chime.notes.join(" ")}
                onCommit={(text) => set({ notes: readNotes(text) })}
              />
              <Button
                iconOnly
                icon="close"
                label={`Delete chimes ${index + 1}`}
                onClick={() => auto.change({ chimes: without(chimes, [index]) })}
              />
            </div>
            <div class="row">
              <Knobs fields={CHIME_FIELDS} item={chime} onChange={set} />
              <Captioned caption="Seed">
                <OptionalNumberField
                  label={`${name} seed`}
                  placeholder="auto"
                  value={chime.seed}
                  quantity={SEED}
                  onChange={(seed) => set({ seed })}
                />
              </Captioned>
            </div>
          </div>
        );
      })}
    </Panel>
  );
}

const LOOP_COLUMNS: Column<Loop>[] = [
  { heading: "Plays", cell: (loop, set, label) => <PieceField piece={loop} label={label} set={set} /> },
  {
    heading: "Every",
    cell: ({ every }, set, label) => (
      <OptionalNumberField
        label={label}
        placeholder="auto"
        value={every}
        quantity={{ min: 0.01, max: 1e7, unit: "s" }}
        onChange={(value) => set({ every: value })}
      />
    ),
  },
];

export function Loops() {
  const { loops = [] } = auto.state.value;
  const add = (): void => askForFile("Loop a file", (file) => auto.send({ loops: [...loops, { file }] }));
  const pool = pools.value[0]?.name;
  const write = (): void => auto.change({ loops: [...loops, { score: firstScore(pool ?? "") }] });
  const tools = (
    <>
      <Button icon="draw" label="Write a loop" disabled={!pool} onClick={write} />
      <Button icon="add" label="Add a loop…" onClick={add} />
    </>
  );
  return (
    <Panel title="Loops" tools={tools}>
      <RowsTable
        noun="Loop"
        items={loops}
        columns={LOOP_COLUMNS}
        empty="A loop repeats a score or a MIDI file."
        onChange={(next) => auto.change({ loops: next })}
      />
    </Panel>
  );
}
