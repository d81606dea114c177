import { Button } from "../controls/Button";
import { optionsOf, Select } from "../controls/Choice";
import { Menu, type MenuItem } from "../controls/Menu";
import { NumberField } from "../controls/NumberField";
import { Panel, Problem } from "../controls/Panel";
import { RowsTable, type Column } from "../controls/RowsTable";
import { TextField } from "../controls/TextField";
import { scenes } from "../state/daemon";
import { pools } from "../state/pools";
import { auto, type Entry, type Quiet } from "./auto";
import { askForFile, daysColumn, PieceField, PoolChoice } from "./cells";
import { poolOfCommand, poolProblem } from "./poolNames";
import { firstScore } from "./ScoreField";
import { commandText, readCommand, readTime } from "./text";

const LOAD_SCENE = "/scenes/load";

function commandProblem(command: unknown[]): string | undefined {
  if (command[0] !== LOAD_SCENE) return poolProblem(poolOfCommand(command));
  const scene = String(command[1]);
  return scenes.state.value.includes(scene) ? undefined : `There is no scene “${scene}”.`;
}

function readValidCommand(text: string): unknown[] {
  const command = readCommand(text);
  const problem = commandProblem(command);
  if (problem) throw new Error(problem);
  return command;
}

function Action({
  entry,
  label,
  set,
}: {
  entry: Entry;
  label: string;
  set: (patch: Partial<Entry>) => void;
}) {
  const { strike, command, catch_up = false } = entry;
  if (strike)
    return (
      <>
        <span class="caption">Strike</span>
        <PoolChoice
          label={`${label} pool`}
          value={strike.pool}
          onChange={(pool) => set({ strike: { ...strike, pool } })}
        />
        <span class="caption">note</span>
        <NumberField
          label={`${label} note`}
          value={strike.note}
          quantity={{ min: 0, max: 127 }}
          onChange={(note) => set({ strike: { ...strike, note } })}
        />
        <span class="caption">gap</span>
        <NumberField
          label={`${label} gap`}
          value={strike.gap ?? 2.5}
          quantity={{ min: 0.1, max: 60, unit: "s" }}
          onChange={(gap) => set({ strike: { ...strike, gap } })}
        />
      </>
    );
  if (!command)
    return (
      <>
        <span class="caption">Play</span>
        <PieceField piece={entry} label={label} set={set} />
      </>
    );
  return (
    <>
      <span class="caption">{command[0] === LOAD_SCENE ? "Load" : "Send"}</span>
      {command[0] === LOAD_SCENE ? (
        <Select
          label={`${label} scene`}
          value={String(command[1])}
          options={optionsOf(scenes.state.value)}
          onChange={(scene) => set({ command: [LOAD_SCENE, scene] })}
        />
      ) : (
        <TextField
          label={`${label} command`}
          value={commandText(command)}
          onCommit={(text) => set({ command: readValidCommand(text) })}
        />
      )}
      <Button
        tone="quiet"
        label="Catch up"
        title="Make up for its latest turn when the daemon starts, as after a power cut"
        pressed={catch_up}
        onClick={() => set({ catch_up: !catch_up })}
      />
      <Problem text={commandProblem(command)} />
    </>
  );
}

const ENTRY_COLUMNS: Column<Entry>[] = [
  {
    heading: "At",
    cell: ({ at }, set, label) => (
      <span class="time">
        <TextField label={label} value={at} onCommit={(text) => set({ at: readTime(text, true) })} />
      </span>
    ),
  },
  daysColumn(),
  {
    heading: "Does",
    cell: (entry, set, _label, index) => (
      <div class="action">
        <Action entry={entry} label={`Entry ${index + 1}`} set={set} />
      </div>
    ),
  },
];

export function Entries() {
  const { timetable = [] } = auto.state.value;
  const add = (entry: Entry): Promise<void> => auto.send({ timetable: [...timetable, entry] });
  const [pool, scene] = [pools.value[0]?.name, scenes.state.value[0]];
  const items: MenuItem[] = [
    {
      label: "Strike the hours",
      barred: !pool && "It needs a pool.",
      run: () => void add({ at: "*:00", strike: { pool: pool ?? "", note: 60 } }),
    },
    {
      label: "Load a scene",
      barred: !scene && "It needs a saved scene.",
      run: () => void add({ at: "09:00", command: [LOAD_SCENE, scene] }),
    },
    { label: "Send a command", run: () => void add({ at: "18:00", command: ["/master/gain", -12, 60] }) },
    {
      label: "Write a score",
      barred: !pool && "It needs a pool.",
      run: () => void add({ at: "12:00", score: firstScore(pool ?? "") }),
    },
    { label: "Play a file…", run: () => askForFile("Play a file", (file) => add({ at: "12:00", file })) },
  ];
  return (
    <Panel title="Entries" tools={<Menu labelled label="Add an entry" icon="add" items={items} />}>
      <RowsTable
        noun="Entry"
        items={timetable}
        columns={ENTRY_COLUMNS}
        empty="Nothing is timed yet."
        onChange={(next) => auto.change({ timetable: next })}
      />
    </Panel>
  );
}

const endColumn = (end: "from" | "to", heading: string): Column<Quiet> => ({
  heading,
  cell: (period, set, label) => (
    <span class="time">
      <TextField label={label} value={period[end]} onCommit={(text) => set({ [end]: readTime(text) })} />
    </span>
  ),
});

export function QuietHours() {
  const { quiet = [] } = auto.state.value;
  const add = (): void => auto.change({ quiet: [...quiet, { from: "22:00", to: "08:00" }] });
  return (
    <Panel title="Quiet hours" tools={<Button icon="add" label="Add quiet hours" onClick={add} />}>
      <RowsTable
        noun="Quiet"
        items={quiet}
        columns={[endColumn("from", "From"), endColumn("to", "Until"), daysColumn<Quiet>()]}
        empty="It may sound at any hour."
        onChange={(next) => auto.change({ quiet: next })}
      />
    </Panel>
  );
}
