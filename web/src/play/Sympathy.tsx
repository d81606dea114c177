// What a pool listens to, and the notes that it holds by itself. See docs/guides/sympathy.md.
import { range } from "d3-array";
import { useState } from "preact/hooks";
import { call } from "../api/connection";
import type { Pool, Undamped } from "../api/types";
import { Segmented, type Option } from "../controls/Choice";
import { Hint } from "../controls/Panel";
import { readQuantity } from "../controls/quantity";
import { TextField } from "../controls/TextField";
import { attempt } from "../state/messages";
import { poolAddress, pools } from "../state/pools";
import { Line, Names } from "./Line";

const NOTES = { min: -36, max: 162 };

const WHEN: Option<Undamped["when"]>[] = [
  { value: "always", label: "Always" },
  { value: "pedal", label: "With pedal", help: "While its sustain is down" },
];

/** "57 60.5", or "48-72" for every key between. */
function notesIn(text: string): number[] {
  return text
    .split(/[\s,]+/)
    .filter(Boolean)
    .flatMap((word) => {
      const ends = (/^(\d+)[-–](\d+)$/.exec(word)?.slice(1) ?? [word]).map((end) => readQuantity(end, NOTES));
      return range(Math.min(...ends), Math.max(...ends) + 0.5);
    });
}

/** Runs of three keys or more are written as a range. */
function notesText(notes: readonly number[]): string {
  const inner = (at: number): boolean => {
    const note = notes[at] ?? NaN;
    return Number.isInteger(note) && note > 0 && notes[at - 1] === note - 1 && notes[at + 1] === note + 1;
  };
  return notes
    .map((note, at) => (inner(at) ? "" : `${at ? (inner(at - 1) ? "-" : " ") : ""}${note}`))
    .join("");
}

export function Sympathy({ pool }: { pool: Pool }) {
  const [chosen, setChosen] = useState<Undamped["when"]>("always");
  const { listen = [], undamped: { when, notes } = { when: chosen, notes: [] } } = pool;
  const [listenAt, undampedAt] = [poolAddress(pool.name, "listen"), poolAddress(pool.name, "undamped")];
  const others = pools.value.map(({ name }) => name).filter((name) => ![pool.name, ...listen].includes(name));

  function setWhen(next: Undamped["when"]): void {
    setChosen(next);
    if (notes.length) attempt(call(undampedAt, next, ...notes));
  }

  return (
    <details>
      <summary>Sympathy{listen.length > 0 && `: ${listen.join(", ")}`}</summary>
      <Line name="listens to" address={listenAt}>
        <Names noun="source" names={listen} choices={others} onChange={(names) => call(listenAt, ...names)} />
      </Line>
      {pool.kind !== "body" && (
        <>
          <Line name="undamped" help="MIDI notes that it holds by itself" address={undampedAt}>
            <TextField
              label="Undamped notes"
              placeholder="57 60 64 or 48-72"
              value={notesText(notes)}
              onCommit={(text) => call(undampedAt, ...(text.trim() ? [when, ...notesIn(text)] : []))}
            />
          </Line>
          <Line name="held">
            <Segmented label="Undamped notes are held" value={when} options={WHEN} onChange={setWhen} />
          </Line>
          <Hint>
            Those pools set its held and undamped notes ringing, as loudly as its drive says. Start near −18
            dB.
          </Hint>
        </>
      )}
    </details>
  );
}
