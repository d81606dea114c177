// The points of a curve over frequency, as numbers.
import { Button } from "../controls/Button";
import type { Field } from "../controls/fields";
import { NumberTable } from "../controls/NumberTable";
import { patched, without } from "../lib/lists";
import { significant } from "../lib/numbers";
import type { Point } from "../plot/frame";
import { MAX_POINTS } from "./points";
import { HZ, T60 } from "./quantities";

const FREQUENCY: Field<"x"> = { key: "x", label: "Frequency", ...HZ, min: 0 };

export const DECAY_COLUMN: Field<"y"> = { key: "y", label: "Decay", ...T60 };

interface Props {
  /** In rising order. There is always at least one. */
  points: Point[];
  onChange: (points: Point[]) => void;
  selected: number[];
  onSelect: (indices: number[]) => void;
}

/** Adds one after the selected point, or after the last. */
export function AddPointButton({ points, onChange, selected, onSelect }: Props) {
  function add(): void {
    const index = selected.at(-1) ?? points.length - 1;
    const { x, y } = points[index] ?? { x: 100, y: 1 };
    const next = points[index + 1] ?? { x: Math.min(HZ.max, 2 * x + 1), y };
    const point = { x: (x + next.x) / 2, y: significant((y + next.y) / 2, 4) };
    onChange([...points.slice(0, index + 1), point, ...points.slice(index + 1)]);
    onSelect([index + 1]);
  }
  return (
    <Button iconOnly icon="add" label="Add a point" disabled={points.length >= MAX_POINTS} onClick={add} />
  );
}

export function PointTable({ column, points, onChange, ...selection }: Props & { column: Field<"y"> }) {
  function set(index: number, patch: Partial<Point>): void {
    if (points.some(({ x }, at) => at !== index && x === patch.x))
      throw new Error("Another point has that frequency");
    onChange(patched(points, index, patch).sort((one, other) => one.x - other.x));
  }
  const fields: Field<keyof Point>[] = [FREQUENCY, column];
  return (
    <NumberTable
      noun="Point"
      fields={fields}
      items={points}
      onChange={set}
      onDelete={points.length > 1 ? (index) => onChange(without(points, [index])) : undefined}
      {...selection}
    />
  );
}
