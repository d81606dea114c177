// The computer's keys as a keyboard. They go by place and not by letter, so any layout works.
import { baseNote, noteOff, noteOn, releaseAll, shiftOctave } from "./player";

/** By semitone from the base note. */
export const KEY_ROW = "AWSEDFTGYHUJKOLP";

const OCTAVE_KEYS: Record<string, number> = { KeyZ: -1, KeyX: 1 };

/** Whether the key is meant for a text field or a dialog. */
export function isTyping({ target }: KeyboardEvent): boolean {
  return (
    target instanceof Element &&
    target.closest("input:not([type=radio], [type=checkbox]), textarea, dialog") !== null
  );
}

export function playComputerKeys(): void {
  const down = new Map<string, number>();
  window.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || isTyping(event)) return;
    // A closed list would take a letter as a choice, and act on it at once.
    if (event.target instanceof HTMLSelectElement && /^\S$/u.test(event.key)) event.preventDefault();
    if (event.repeat) return;
    const octaves = OCTAVE_KEYS[event.code];
    if (octaves) shiftOctave(octaves);
    const semitone = event.code.startsWith("Key") ? KEY_ROW.indexOf(event.code.slice(3)) : -1;
    if (semitone < 0) return;
    const note = baseNote.peek() + semitone;
    down.set(event.code, note);
    noteOn(note);
  });
  window.addEventListener("keyup", ({ code }) => {
    const note = down.get(code);
    down.delete(code);
    if (note !== undefined) noteOff(note);
  });
  // A key that lifts in another window is never reported.
  window.addEventListener("blur", releaseAll);
}
