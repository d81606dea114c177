// A gesture is one press of a pointer or key, until it lifts. All the edits within it undo as one.
import { signal } from "@preact/signals";

let serial = 0;

/** Whether a pointer is down anywhere on the page. */
export const pointerDown = signal(false);

/** Settles once no pointer is down. */
export async function pointerLifted(): Promise<void> {
  let stop = (): void => undefined;
  await new Promise<void>((lifted) => {
    stop = pointerDown.subscribe((down) => {
      if (!down) lifted();
    });
  });
  stop();
}

/** A number that stays the same throughout a gesture. */
export const currentGesture = (): number => serial;

export function watchGestures(): void {
  const capture = { capture: true };
  const pointer =
    (down: boolean) =>
    (event: PointerEvent): void => {
      // The browser's own lists and menus swallow the release.
      pointerDown.value = down && event.button === 0 && !(event.target instanceof HTMLSelectElement);
      // Only now, so that what is done as the pointer lifts still belongs to its gesture.
      serial++;
    };
  window.addEventListener("pointerdown", pointer(true), capture);
  window.addEventListener("pointerup", pointer(false), capture);
  window.addEventListener("pointercancel", pointer(false), capture);
  window.addEventListener("change", () => pointerDown.value || serial++, capture);
  window.addEventListener("keydown", (event) => event.repeat || pointerDown.value || serial++, capture);
}
