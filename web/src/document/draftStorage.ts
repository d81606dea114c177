// Keeps the drafts in this browser, and in step between its tabs.
import { createStore, del, entries, set } from "idb-keyval";
import { pointerLifted } from "../lib/gesture";
import { latest } from "../lib/latest";
import { tell } from "../state/messages";
import { Drafts, type DraftChange } from "./Drafts";
import type { Draft } from "./ProfileDocument";

const store = createStore("belfry", "drafts");
const tabs = new BroadcastChannel("belfry.drafts");
const unwritten = new Map<string, DraftChange>();
let warned = false;

function warn(): void {
  if (!warned) tell("This browser cannot keep unsaved work, so save before you close the page.", "error");
  warned = true;
}

const write = latest<null>(async () => {
  await pointerLifted();
  for (const [name, change] of unwritten) {
    unwritten.delete(name);
    await (change.kept ? set(name, change.draft, store) : del(name, store)).catch(warn);
    tabs.postMessage(change);
  }
});

export const drafts = new Drafts((change) => {
  unwritten.set(change.name, change);
  void write(null);
});

/** From then on, `follow` hears of what other tabs change. */
export async function loadDrafts(follow: (change: DraftChange) => void): Promise<void> {
  tabs.onmessage = ({ data }: MessageEvent<DraftChange>) => {
    if (unwritten.has(data.name)) return;
    drafts.receive(data);
    follow(data);
  };
  try {
    for (const [name, draft] of await entries<string, Draft>(store))
      drafts.receive({ name, draft, kept: true });
  } catch {
    warn();
  }
}
