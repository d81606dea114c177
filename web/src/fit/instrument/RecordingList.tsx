import { useEffect, useRef } from "preact/hooks";
import { noteName } from "../../lib/notes";
import { messageOf } from "../../state/messages";
import { sharedFolder } from "../files";
import { GRADE_LABELS } from "../Findings";
import type { Instrument } from "./Instrument";
import { byPlace, placeOf, standingOf, type Correction, type Recording } from "./recordings";

const STANDINGS = { ...GRADE_LABELS, waiting: "Waiting", placed: "Placed", skipped: "Skipped" };

/** Why it was skipped, without its name again. */
export function reasonOf(recording: Recording, correction?: Correction): string | undefined {
  if (recording.state !== "skipped") return undefined;
  return correction?.skip
    ? "You left it out."
    : messageOf(recording.reason.replace(`${recording.name}: `, ""));
}

export function RecordingList({ instrument, chosen }: { instrument: Instrument; chosen?: number }) {
  const list = useRef<HTMLDivElement>(null);
  const recordings = instrument.recordings.value;
  const { corrections } = instrument.order.value;
  const folder = sharedFolder(recordings.map(({ name }) => name));
  const rows = byPlace(recordings);
  const position = rows.findIndex(({ index }) => index === chosen);

  useEffect(() => {
    // The list alone is scrolled, and not the page round it.
    const box = list.current;
    const row = box?.children[position];
    if (!box || !(row instanceof HTMLElement)) return;
    const least = row.offsetTop + row.offsetHeight - box.clientHeight;
    box.scrollTop = Math.min(row.offsetTop, Math.max(least, box.scrollTop));
  }, [position]);

  function onKeyDown(event: KeyboardEvent): void {
    const to = { ArrowUp: position - 1, ArrowDown: position + 1, Home: 0, End: rows.length - 1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    instrument.chosen.value = rows[to]?.index ?? chosen;
  }

  return (
    <div
      ref={list}
      class="recording-list"
      role="listbox"
      aria-label="Recordings"
      aria-activedescendant={`recording-${chosen}`}
      tabindex={0}
      onKeyDown={onKeyDown}
    >
      {rows.map(({ recording, index }) => {
        const place = placeOf(recording);
        const standing = standingOf(recording);
        const correction = corrections.get(index);
        const reason = reasonOf(recording, correction);
        return (
          <div
            key={index}
            id={`recording-${index}`}
            role="option"
            aria-selected={index === chosen}
            onClick={() => (instrument.chosen.value = index)}
          >
            <span class="name">
              {recording.name.slice(folder.length)}
              {place && correction && <small> corrected</small>}
              {place?.named_key !== undefined && <small> named {noteName(place.named_key)}</small>}
            </span>{" "}
            <span>{place && noteName(place.key)}</span> <span>{place?.velocity.toFixed(2)}</span>{" "}
            <span class={`grade ${standing}`}>{STANDINGS[standing]}</span>{" "}
            {reason && <small class="reason">{reason}</small>}
          </div>
        );
      })}
    </div>
  );
}
