// Undo and drafts, with no browser.
import { test } from "@playwright/test";
import assert from "node:assert/strict";
import type { Profile } from "../../../web/src/api/types";
import type { DraftChange } from "../../../web/src/document/Drafts";
import type { ProfileDocument as Document } from "../../../web/src/document/ProfileDocument";
import { loadModules } from "../support/modules";

const page = new EventTarget();
const { Drafts, ProfileDocument, watchGestures } = loadModules(
  ["document/Drafts", "document/ProfileDocument", "lib/gesture"],
  { window: page },
) as typeof import("../../../web/src/document/Drafts") &
  typeof import("../../../web/src/document/ProfileDocument") &
  typeof import("../../../web/src/lib/gesture");
watchGestures();

const bell = (pitch_hz: number): Profile => ({ format: 1, kind: "bell", pitch_hz });
const stored = (hz: number) => ({ profile: bell(hz), revision: String(hz), shipped: false });
const opened = () => new ProfileDocument("bell", { profile: bell(100), base: stored(100) });
const pitchOf = (document: Document) => document.profile.value.pitch_hz;

/** One gesture. */
function edit(document: Document, ...pitches: number[]): void {
  page.dispatchEvent(new Event("keydown"));
  for (const hz of pitches) document.change(bell(hz));
}

test("a gesture is one step of undo, and a new edit ends redo", () => {
  const document = opened();
  edit(document, 101, 102, 103);
  edit(document, 104);
  edit(document, 104);
  document.undo();
  assert.equal(pitchOf(document), 103);
  document.undo();
  assert.deepEqual([pitchOf(document), document.canUndo, document.unsaved.value], [100, false, false]);
  document.redo();
  edit(document, 200);
  assert.deepEqual([pitchOf(document), document.canRedo], [200, false]);
});

test("undo holds the last 200 steps, a revert and another's save among them", () => {
  const document = opened();
  for (let hz = 101; hz <= 400; hz++) edit(document, hz);
  page.dispatchEvent(new Event("keydown"));
  document.revert();
  document.adopt(stored(900));
  const seen = [];
  for (; document.canUndo; seen.push(pitchOf(document))) document.undo();
  assert.deepEqual([seen.length, ...seen.slice(0, 3)], [200, 100, 400, 399]);
});

test("after any run of steps, the draft gives back all unsaved work on both sides", () => {
  let seed = 7;
  const below = (count: number): number => (seed = (seed * 48271) % 0x7fffffff) % count;
  const document = opened();
  // The pitch on each side, if the user left it different from what was saved then.
  const work = new Map<string, number | undefined>();
  for (let step = 0; step < 500; step++) {
    [
      () => edit(document, 1000 + step),
      () => document.undo(),
      () => document.switchSide(),
      () => (document.base.value = stored(pitchOf(document) ?? 0)),
    ][below(4)]();
    work.set(document.side.value, document.unsaved.value ? pitchOf(document) : undefined);
    const again = new ProfileDocument("bell", structuredClone(document.draft.value));
    const saved = document.base.value?.profile.pitch_hz;
    assert.equal(
      document.hasWork.value,
      [...work.values()].some((hz) => (hz ?? saved) !== saved),
    );
    for (let side = 0; side < 2; side++) {
      assert.equal(pitchOf(again), work.get(again.side.value) ?? saved, `step ${step}`);
      again.switchSide();
    }
  }
});

test("a tab follows another, can undo that, and sends nothing back", () => {
  const sent: DraftChange[] = [];
  const [first, second] = [0, 1].map(() => ({
    document: opened(),
    drafts: new Drafts((change) => sent.push(change)),
  }));
  const keep = ({ document, drafts }: typeof first): void =>
    drafts.update({ name: "bell", draft: document.draft.value, kept: document.hasWork.value });
  function deliver(): void {
    keep(first);
    assert.equal(sent.length, 1);
    for (const change of structuredClone(sent.splice(0))) {
      second.drafts.receive(change);
      if (change.draft) second.document.follow(change.draft);
    }
    keep(second);
    assert.deepEqual(sent, []);
  }

  keep(second);
  edit(first.document, 300);
  deliver();
  assert.deepEqual([pitchOf(second.document), second.drafts.names.value], [300, ["bell"]]);
  edit(first.document, 100);
  deliver();
  assert.deepEqual(second.drafts.names.value, []);
  second.document.undo();
  assert.equal(pitchOf(second.document), 300);
});
