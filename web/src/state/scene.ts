// The running scene as a whole. What would discard unsaved work in it first puts that work aside, and never asks.
import { signal } from "@preact/signals";
import { createStore, get, update } from "idb-keyval";
import { call, onNotice } from "../api/connection";
import { remote } from "../api/remote";
import { alike } from "../lib/alike";
import { attempt, tell } from "./messages";

const MAX_KEPT = 30;
const KEY = "earlier";

export interface EarlierScene {
  scene: object;
  name: string;
  /** What took its place, such as "loading “choir”". */
  before: string;
  time: number;
}

const store = createStore("belfry-scenes", "scenes");

/** As it was last loaded or saved; empty if the daemon knows no name. */
export const sceneName = remote<string>("/scenes/name", "", ["/scenes/changed"]);

/** The newest first. This browser keeps them. */
export const earlierScenes = signal<EarlierScene[]>([]);

/** The scene just after this page loaded or saved it, which is safe on the daemon's disk. */
let lastStored: { name: string; scene: object } | undefined;

async function noteStored(name: string): Promise<void> {
  lastStored = { name, scene: await call<object>("/scenes/current") };
}

async function keep(earlier: EarlierScene): Promise<void> {
  const added = (list: EarlierScene[] = []): EarlierScene[] =>
    [earlier, ...list.filter(({ scene }) => !alike(scene, earlier.scene))].slice(0, MAX_KEPT);
  earlierScenes.value = added(earlierScenes.peek());
  // Where storage is forbidden, they last as long as the page.
  await update(KEY, added, store).catch(() => undefined);
}

/** `doing` and `done` tell of the change, as in "loading it" and "Loaded it". */
export async function undoable(doing: string, done: string, change: () => Promise<unknown>): Promise<void> {
  const [scene, name] = await Promise.all([call<object>("/scenes/current"), call<string>("/scenes/name")]);
  const earlier = { scene, name, before: doing, time: Date.now() };
  if (!alike(scene, lastStored?.scene)) await keep(earlier);
  await change();
  tell(done, "note", { label: "Undo", run: () => attempt(goBackTo(earlier)) });
}

export function goBackTo({ scene, name, before }: EarlierScene): Promise<void> {
  return undoable("going back", `Went back to before ${before}`, () => call("/scenes/set", scene, name));
}

export function loadScene(name: string): Promise<void> {
  return undoable(`loading “${name}”`, `Loaded “${name}”`, () =>
    call("/scenes/load", name).then(() => noteStored(name)),
  );
}

export async function saveScene(name: string): Promise<void> {
  await call("/scenes/save", name);
  await noteStored(name);
}

export function removePool(name: string): Promise<void> {
  return undoable(`removing “${name}”`, `Removed “${name}”`, () => call("/pools/remove", name));
}

onNotice("/scenes/changed", ([name]) => {
  if (name === lastStored?.name) lastStored = undefined;
});

get<EarlierScene[]>(KEY, store).then(
  (list = []) => (earlierScenes.value = [...earlierScenes.peek(), ...list]),
  () => undefined,
);
