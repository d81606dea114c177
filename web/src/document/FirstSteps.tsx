// On a first visit: how to hear, change and keep a sound. Each step is ticked off as it is done.
import { effect } from "@preact/signals";
import { Button } from "../controls/Button";
import { current } from "./workspace";
import { stored } from "../lib/stored";
import { meters } from "../state/daemon";
import { TRIAL_POOL } from "../sound/trial";

const STEPS = [
  ["Hear it", "Press Sound, or a key at the foot of the page."],
  ["Change it", "Turn a knob, or drag a point on the plot."],
  ["Keep it", "Press Save, and give it a name of your own."],
];

const stepsDone = stored("firstSteps", 0);

effect(() => {
  const done = stepsDone.value;
  if (done >= STEPS.length) return;
  const document = current.value;
  const unsaved = document?.unsaved.value;
  if (done === 2 && !unsaved && document?.canUndo && document.base.value?.shipped === false)
    stepsDone.value = 3;
  else if (done < 2 && unsaved && document.canUndo) stepsDone.value = 2;
  else if (done === 0 && meters.value.pools[TRIAL_POOL]?.voices) stepsDone.value = 1;
});

export function FirstSteps() {
  const done = stepsDone.value;
  if (done >= STEPS.length) return null;
  return (
    <section class="notice first-steps" aria-label="First steps">
      <ol>
        {STEPS.map(([title, text], step) => (
          <li key={title} class={step < done ? "done" : ""} aria-current={step === done ? "step" : undefined}>
            <strong>{title}.</strong> <span>{text}</span>
          </li>
        ))}
      </ol>
      <Button
        iconOnly
        icon="close"
        label="Hide the first steps"
        onClick={() => (stepsDone.value = STEPS.length)}
      />
    </section>
  );
}
