// A score that the scene holds itself, as text.
import { useId, useState } from "preact/hooks";
import { Problem } from "../controls/Panel";
import { messageOf } from "../state/messages";
import { auto } from "./auto";
import { poolOfCommand, poolProblem } from "./poolNames";

const MOST_ROWS = 8;

export const firstScore = (pool: string): string[] => [
  `0 /pool/${pool}/on 67 0.7`,
  `1.5 /pool/${pool}/on 60 0.7`,
];

function unknownPool(lines: string[]): string | undefined {
  const commands = lines.map((line) => line.trim().split(/\s+/)).filter(([first]) => !first?.startsWith("#"));
  const added = commands.flatMap(([, address, name]) => (address === "/pools/add" ? [name] : []));
  const named = commands
    .map((words) => poolOfCommand(words.slice(1)))
    .filter((pool) => !added.includes(pool));
  return named.map(poolProblem).find(Boolean);
}

interface Props {
  label: string;
  lines: string[];
  /** Changes the timetable. */
  onChange: (lines: string[]) => void;
}

/** It takes effect when it is left. Text that the daemon refuses stays, with the reason. */
export function ScoreField({ label, lines, onChange }: Props) {
  const [typed, setTyped] = useState<string>();
  const [refusal, setRefusal] = useState<string>();
  const problemId = useId();
  const text = typed ?? lines.join("\n");

  async function commit(entered: string): Promise<void> {
    onChange(entered.trimEnd().split("\n"));
    try {
      await auto.taken();
      setTyped((now) => (now === entered ? undefined : now));
      setRefusal(undefined);
    } catch (error) {
      setRefusal(messageOf(error));
    }
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (event.key !== "Escape") return;
    setTyped(undefined);
    setRefusal(undefined);
  }

  return (
    <div class="score">
      <textarea
        aria-label={label}
        aria-invalid={refusal !== undefined}
        aria-describedby={problemId}
        title="One command a line: seconds, an address and its arguments"
        spellcheck={false}
        autocapitalize="off"
        wrap="off"
        rows={Math.min(MOST_ROWS, text.split("\n").length + 1)}
        value={text}
        onInput={({ currentTarget }) => setTyped(currentTarget.value)}
        onBlur={() => typed !== undefined && void commit(typed)}
        onKeyDown={onKeyDown}
      />
      <div id={problemId}>
        <Problem text={refusal ?? unknownPool(lines)} />
      </div>
    </div>
  );
}
