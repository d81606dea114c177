// The view in front. It is kept in the address, so that Back and a reload work.
import { signal } from "@preact/signals";

export const VIEWS = {
  edit: "Edit",
  fit: "Fit",
  play: "Play",
  stage: "Stage",
  midi: "MIDI",
  speakers: "Speakers",
  timetable: "Timetable",
  health: "Health",
};

export type View = keyof typeof VIEWS;

function viewInAddress(): View {
  const name = location.hash.slice(1);
  return Object.hasOwn(VIEWS, name) ? (name as View) : "edit";
}

export const view = signal(viewInAddress());

export function goTo(next: View): void {
  location.hash = next;
  view.value = next;
}

window.addEventListener("hashchange", () => (view.value = viewInAddress()));
