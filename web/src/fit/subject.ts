// The Fit view holds one recording and one instrument, and shows one of them.
import { signal } from "@preact/signals";
import { tell } from "../state/messages";
import { goTo, view } from "../state/route";
import type { Work } from "./Work";

export type Subject = "recording" | "instrument";

export const subject = signal<Subject>("recording");

export function show(which: Subject): void {
  subject.value = which;
  goTo("fit");
}

/** Tells how a fit ended, unless it is in view. */
export function announce(which: Subject, name: string, work: Work): void {
  if (view.peek() === "fit" && subject.peek() === which) return;
  const action = { label: "Show", run: () => show(which) };
  if (work.problem.peek() || work.interrupted.peek()) tell(`“${name}” was not fitted`, "error", action);
  else tell(`Fitted “${name}”`, "note", action);
}
