import { useSignal, type ReadonlySignal } from "@preact/signals";
import { useEffect, useRef, useState } from "preact/hooks";
import { pointerDown } from "./gesture";
import { useHandler } from "./useHandler";

const MOVES_PER_COMMIT = 12;
const REST_MS = 150;

interface PacedDrag<Value> {
  /** From the first move until the pointer lifts. */
  dragging: boolean;
  /** The newest value, while it waits to be committed. */
  draft: ReadonlySignal<Value | undefined>;
  move: (value: Value) => void;
}

/**
 * For a drag whose changes are dear to draw. It commits every few moves, when the pointer rests, and as it lifts,
 * all within one gesture. The moves between go to `sketch`. With no pointer down, each is committed.
 */
export function usePacedDrag<Value>(
  commit: (value: Value) => void,
  sketch: (value: Value) => void,
): PacedDrag<Value> {
  const [dragging, setDragging] = useState(false);
  const draft = useSignal<Value | undefined>(undefined);
  const pace = useRef({ moves: 0, timer: 0 }).current;

  const flush = useHandler(() => {
    const value = draft.peek();
    window.clearTimeout(pace.timer);
    draft.value = undefined;
    if (value !== undefined) commit(value);
  });

  useEffect(
    () =>
      pointerDown.subscribe((down) => {
        if (down) return;
        flush();
        pace.moves = 0;
        setDragging(false);
      }),
    [flush, pace],
  );
  useEffect(() => () => window.clearTimeout(pace.timer), [pace]);

  const move = useHandler((value: Value) => {
    draft.value = value;
    setDragging(pointerDown.peek());
    if (!pointerDown.peek() || pace.moves++ % MOVES_PER_COMMIT === 0) {
      flush();
      return;
    }
    sketch(value);
    window.clearTimeout(pace.timer);
    pace.timer = window.setTimeout(flush, REST_MS);
  });

  return { dragging, draft, move };
}
