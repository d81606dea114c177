// Where files go: one recording is fitted by itself, and more make an instrument.
import { isEffect } from "../state/kinds";
import { attempt, tell } from "../state/messages";
import { filesUnder, isSfz, pickedFrom, type Picked } from "./files";
import { instrument, Instrument } from "./instrument/Instrument";
import { kind, source, takeRecording } from "./single";
import { show, subject } from "./subject";

/** With none, it closes the present one. */
export function replaceInstrument(next?: Instrument): void {
  const before = instrument.peek();
  before?.close();
  instrument.value = next;
  show(next ? "instrument" : "recording");
  if (next && !next.isFitted.peek()) next.fit();
  if (before)
    tell(next ? `“${next.name}” took the place of “${before.name}”` : `Closed “${before.name}”`, "note", {
      label: "Undo",
      run: () => replaceInstrument(before),
    });
}

function take(files: Picked[]): void {
  const [first] = files;
  const hasSfz = files.some(({ path }) => isSfz(path));
  const present = instrument.peek();
  if (!first) {
    tell("There are no files in that folder.", "error");
  } else if (!hasSfz && subject.peek() === "instrument" && present?.lacksFiles.peek()) {
    present.add(files);
    show("instrument");
  } else if (!hasSfz && files.length === 1) {
    takeRecording(first.file);
    show("recording");
  } else {
    // A kind that was chosen before any recording came is for these, and is then used up.
    const chosen = source.peek() || isEffect(kind.peek()) ? "auto" : kind.peek();
    if (!source.peek()) kind.value = "auto";
    replaceInstrument(new Instrument(files, chosen));
  }
}

/** Fits them, and shows that. */
export function takeRecordings(files: File[]): void {
  take(pickedFrom(files));
}

/**
 * Takes a drop that has a folder or an SFZ file, whose files all belong to one instrument whatever they are.
 * False for any other. It must be called during the event, after which the browser hides the folders.
 */
export function takeWholeDrop({ items, files }: DataTransfer): boolean {
  const entries = [...items].flatMap((item) => item.webkitGetAsEntry() ?? []);
  if (entries.some((entry) => entry.isDirectory)) attempt(filesUnder(entries).then(take));
  else if ([...files].some(({ name }) => isSfz(name))) takeRecordings([...files]);
  else return false;
  return true;
}
