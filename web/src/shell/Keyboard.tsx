// The keyboard on the screen. Fingers can slide along it, and the front of a key is louder than its back.
import { range } from "d3-array";
import { useRef } from "preact/hooks";
import { startDrag } from "../lib/drag";
import { isBlackKey, noteName } from "../lib/notes";
import { clamp } from "../lib/numbers";
import { useSize } from "../lib/useSize";
import { KEY_ROW } from "../sound/computerKeys";
import { baseNote, heldNotes, noteOff, noteOn, velocity } from "../sound/player";

const byTouch = matchMedia("(pointer: coarse)");
const SOFTEST = 0.45;

function keyUnder({ clientX, clientY }: PointerEvent): { note: number; depth: number } | undefined {
  const key = document.elementFromPoint(clientX, clientY)?.closest<HTMLElement>("[data-note]");
  if (!key) return undefined;
  const { top, height } = key.getBoundingClientRect();
  return { note: Number(key.dataset.note), depth: (clientY - top) / height };
}

function press(down: PointerEvent): void {
  if (down.button !== 0) return;
  let sounding: number | undefined;
  function moveTo(key?: { note: number; depth: number }): void {
    if (key?.note === sounding) return;
    if (sounding !== undefined) noteOff(sounding);
    if (key) noteOn(key.note, velocity.peek() * Math.min(1, SOFTEST + key.depth));
    sounding = key?.note;
  }
  moveTo(keyUnder(down));
  startDrag(down, { move: (_dx, _dy, event) => moveTo(keyUnder(event)), end: () => moveTo(undefined) });
}

export function Keyboard() {
  const box = useRef<HTMLDivElement>(null);
  const room = useSize(box).width / (byTouch.matches ? 32 : 22);
  const octaves = clamp(Math.floor((room - 1) / 7), { min: 1, max: 7 });
  const first = clamp(baseNote.value - 12 * Math.floor((octaves - 1) / 2), {
    min: 0,
    max: 120 - 12 * octaves,
  });
  let whites = 0;
  return (
    <div
      ref={box}
      class="keyboard"
      role="img"
      aria-label="Keyboard. The computer's keys from A to L play it, and Z and X change the octave."
      style={{ "--whites": 7 * octaves + 1 }}
      onPointerDown={press}
    >
      {range(first, first + 12 * octaves + 1).map((note) => {
        const black = isBlackKey(note);
        const letter = KEY_ROW[note - baseNote.value];
        const name = note % 12 === 0 ? noteName(note) : letter && !black && "\u00a0";
        return (
          <div
            key={note}
            data-note={note}
            class={`key ${black ? "black" : "white"} ${heldNotes.value.has(note) ? "down" : ""}`}
            style={{ "--place": black ? whites : whites++ }}
          >
            {letter && <span class="letter">{letter}</span>}
            {name && <span>{name}</span>}
          </div>
        );
      })}
    </div>
  );
}
