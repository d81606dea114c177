import { useRef } from "preact/hooks";
import { alike } from "./alike";

/** A value that keeps its identity for as long as it stays the same, so that a `memo` which is given it is not drawn again. */
export function useUnchanged<Value>(
  value: Value,
  same: (one: Value, other: Value) => boolean = alike,
): Value {
  const kept = useRef(value);
  if (!same(kept.current, value)) kept.current = value;
  return kept.current;
}
