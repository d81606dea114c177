// What knobs and faders share: the slider's role, keys and drag.
import type { HTMLAttributes } from "preact";
import { startDrag } from "../lib/drag";
import { clamp } from "../lib/numbers";
import type { NumberProps } from "./NumberField";
import { afterKey, describe, taper } from "./quantity";

/** How much of the travel a drag covers, given the size of the control. */
type DragTravel = (dx: number, dy: number, box: DOMRect) => number;

interface Slider {
  /** Travel, from 0 to 1, at the value and at the point from which the bar grows. */
  at: number;
  origin: number;
  attributes: HTMLAttributes<HTMLDivElement>;
}

export function slider({ label, value, quantity, onChange }: NumberProps, dragTravel: DragTravel): Slider {
  const along = taper(quantity);
  const at = along.travelOf(value);
  const { min, max } = quantity.travel ?? quantity;
  const centred = min === -max;
  return {
    at,
    origin: centred ? 0.5 : 0,
    attributes: {
      role: "slider",
      tabIndex: 0,
      "aria-label": label,
      "aria-valuemin": quantity.min,
      "aria-valuemax": quantity.max,
      "aria-valuenow": value,
      "aria-valuetext": describe(value, quantity),
      onPointerDown(event) {
        const box = event.currentTarget.getBoundingClientRect();
        startDrag(event, {
          move: (dx, dy) => onChange(along.valueAt(clamp(at + dragTravel(dx, dy, box), { min: 0, max: 1 }))),
        });
      },
      onDblClick() {
        if (quantity.initial !== undefined) onChange(quantity.initial);
      },
      onKeyDown(event) {
        const next = afterKey(event.key, event.shiftKey, value, quantity);
        if (next === undefined) return;
        event.preventDefault();
        onChange(next);
      },
    },
  };
}
