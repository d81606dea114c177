import { useCallback, useRef } from "preact/hooks";

/** A function that keeps its identity, and calls the newest `handler`. It is for events, and not for drawing. */
export function useHandler<Args extends unknown[], Result>(
  handler: (...args: Args) => Result,
): (...args: Args) => Result {
  const newest = useRef(handler);
  newest.current = handler;
  return useCallback((...args: Args) => newest.current(...args), []);
}
