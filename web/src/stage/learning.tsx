// MIDI learn. While it is on, a touch on a control picks it for the next controller that moves.
import { signal } from "@preact/signals";
import type { ComponentChildren } from "preact";
import { useEffect } from "preact/hooks";
import { call } from "../api/connection";
import { Button } from "../controls/Button";
import type { Range } from "../lib/numbers";
import { midi } from "../midi/setup";
import { attempt } from "../state/messages";

export const learnIsOn = signal(false);

function setLearn(on: boolean): void {
  // A controller that is moved later, in earnest, must not be taken.
  if (learnIsOn.peek() && !on && midi.state.peek().learning) attempt(call("/midi/learn"));
  learnIsOn.value = on;
}

function controllersOf(address: string): string {
  return (midi.state.value.controls ?? [])
    .filter(({ target }) => target === address)
    .map(({ source }) => (typeof source === "number" ? `CC ${source}` : source))
    .join(", ");
}

interface Target {
  address: string;
  label: string;
  /** Whose it is, for those who cannot see where it stands. */
  owner?: string;
  /** What the controller sweeps; by default, the daemon chooses. */
  range?: Range;
}

function TargetButton({ address, label, owner, range }: Target) {
  const waiting = midi.state.value.learning === address;
  const ends = range ? [range.min, range.max] : [];
  return (
    <button
      type="button"
      aria-pressed={waiting}
      onClick={() => attempt(call("/midi/learn", ...(waiting ? [] : [address, ...ends])))}
    >
      <span class="unseen">{owner} </span>
      <span class="caption">{label}</span> {waiting ? "Waiting…" : controllersOf(address) || "Learn"}
    </button>
  );
}

/** Covers a control with a button for each thing that it moves. */
export function Learnable({ targets, children }: { targets: Target[]; children: ComponentChildren }) {
  return (
    <div class="learnable">
      <div inert={learnIsOn.value}>{children}</div>
      {learnIsOn.value && (
        <div class="learn-targets">
          {targets.map((target, index) => (
            <TargetButton key={index} {...target} />
          ))}
        </div>
      )}
    </div>
  );
}

export function LearnButton() {
  useEffect(() => () => setLearn(false), []);
  return <Button label="MIDI learn" pressed={learnIsOn.value} onClick={() => setLearn(!learnIsOn.value)} />;
}

export function LearnNotice() {
  const { learning } = midi.state.value;
  if (!learnIsOn.value) return null;
  const forget = (): void => attempt(call("/midi/unmap", learning).then(() => call("/midi/learn")));
  return (
    <div class="notice">
      <span role="status">
        {learning
          ? `Move the controller for ${learning}.`
          : "Touch a control, then move a controller. Touch a scene to give it a program."}
      </span>
      {learning && controllersOf(learning) && <Button label="Forget its controller" onClick={forget} />}
    </div>
  );
}
