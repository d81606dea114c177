// Controls that the timetable's tables share.
import { optionsOf, Select } from "../controls/Choice";
import { Problem } from "../controls/Panel";
import type { Column } from "../controls/RowsTable";
import { TextField } from "../controls/TextField";
import { ask } from "../state/messages";
import { auto, DAYS, isOnDay, type Piece } from "./auto";
import { poolNames, poolProblem } from "./poolNames";
import { ScoreField } from "./ScoreField";

export function daysColumn<Item extends { days?: string[] }>(): Column<Item> {
  return {
    heading: "Days",
    cell(item, set, label) {
      function toggle(day: string): void {
        const days = DAYS.filter((other) => isOnDay(item, other) !== (other === day));
        if (days.length) set({ days: days.length < DAYS.length ? days : undefined } as Partial<Item>);
      }
      return (
        <div class="days" role="group" aria-label={label}>
          {DAYS.map((day) => (
            <button
              key={day}
              type="button"
              aria-label={day}
              aria-pressed={isOnDay(item, day)}
              onClick={() => toggle(day)}
            >
              {day.charAt(0).toUpperCase()}
            </button>
          ))}
        </div>
      );
    },
  };
}

export function PoolChoice(props: { label: string; value: string; onChange: (pool: string) => void }) {
  return (
    <>
      <Select {...props} options={optionsOf(poolNames.value)} />
      <Problem text={poolProblem(props.value)} />
    </>
  );
}

export function PieceField({
  piece,
  label,
  set,
}: {
  piece: Piece;
  label: string;
  set: (patch: Piece) => void;
}) {
  if (piece.score)
    return <ScoreField label={`${label} score`} lines={piece.score} onChange={(score) => set({ score })} />;
  return <TextField label={`${label} file`} value={piece.file ?? ""} onCommit={(file) => set({ file })} />;
}

/** Asks for a file's path, until the daemon can read it or the user gives up. */
export function askForFile(title: string, add: (file: string) => Promise<void>): void {
  async function submit(file: string): Promise<void> {
    await add(file);
    await auto.taken();
  }
  const text =
    "A score or a MIDI file on the daemon's machine: a whole path, or a name in its scenes folder.";
  void ask({ title, text, choices: ["Add"], field: { label: "File", value: "", submit } });
}
