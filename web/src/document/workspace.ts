// The open documents, and which of them is in front.
import { batch, computed, effect, signal, untracked } from "@preact/signals";
import { call, isRefusal } from "../api/connection";
import type { Profile, StoredProfile } from "../api/types";
import { freeName } from "../lib/lists";
import { stored } from "../lib/stored";
import { profileNames, profiles } from "../state/daemon";
import { attempt } from "../state/messages";
import { drafts, loadDrafts } from "./draftStorage";
import { normalised } from "./normalise";
import { ProfileDocument, type Draft } from "./ProfileDocument";

const FIRST_CHOICES = ["church-bell", "handbell"];

export const current = signal<ProfileDocument | undefined>(undefined);

const lastOpened = stored("lastOpened", "");
const documents = new Map<ProfileDocument, () => void>();
let wanted = "";

/** Whether the store now holds another version than the one that the document in front began from. */
export const overtaken = computed(() => {
  const document = current.value;
  const info = profiles.state.value?.find(({ name }) => name === document?.name.value);
  return info?.revision !== undefined && info.revision !== document?.base.value?.revision;
});

function documentNamed(name: string): ProfileDocument | undefined {
  return [...documents.keys()].find((document) => document.name.peek() === name);
}

export async function fetchStored(name: string): Promise<StoredProfile> {
  const answer = await call<StoredProfile>("/profiles/open", name);
  return { ...answer, profile: normalised(answer.profile) };
}

function track(name: string, draft: Draft): ProfileDocument {
  const document = new ProfileDocument(name, draft);
  let keptAs = name;
  const stop = effect(() => {
    if (keptAs !== document.name.value) drafts.forget(keptAs);
    keptAs = document.name.value;
    drafts.update({ name: keptAs, draft: document.draft.value, kept: document.hasWork.value });
  });
  documents.set(document, stop);
  return document;
}

/** The document of that name, from memory, a draft or the store. */
async function load(name: string): Promise<ProfileDocument> {
  const known = documentNamed(name);
  if (known) return known;
  const draft = drafts.named(name);
  if (draft) return track(name, draft);
  const base = await fetchStored(name);
  return documentNamed(name) ?? track(name, drafts.named(name) ?? { profile: base.profile, base });
}

export async function open(name: string): Promise<void> {
  wanted = name;
  const document = await load(name);
  if (wanted === name) current.value = document;
}

/** Names in the store, and those of new profiles that are not saved yet. */
export function takenNames(): string[] {
  return [...(profiles.state.peek() ?? []).map((info) => info.name), ...drafts.names.peek()];
}

/** Opens a profile that is not in the store, under a free name like the one given. */
export function openNew(name: string, profile: Profile): void {
  wanted = freeName(name, takenNames());
  close(wanted); // one that someone else deleted may linger
  current.value = track(wanted, { profile });
}

/** Forgets a document and its unsaved work. */
export function close(name: string): void {
  const document = documentNamed(name);
  batch(() => {
    drafts.forget(name);
    if (!document) return;
    documents.get(document)?.();
    documents.delete(document);
    if (current.peek() === document) current.value = undefined;
  });
}

function openSomething(): void {
  const names = [...profileNames(), ...drafts.names.peek()];
  const name = [lastOpened.peek(), ...FIRST_CHOICES].find((choice) => names.includes(choice)) ?? names[0];
  if (name !== undefined) attempt(open(name));
}

async function catchUp(document: ProfileDocument): Promise<void> {
  const base = await fetchStored(document.name.peek());
  if (!document.unsaved.peek()) document.adopt(base);
}

/** A profile that someone else deleted or renamed stays here, as unsaved work. */
async function keepIfGone(document: ProfileDocument): Promise<void> {
  const name = document.name.peek();
  const gone = await fetchStored(name).then(
    () => false,
    (error: unknown) => isRefusal(error, "missing"),
  );
  if (gone && document.name.peek() === name) document.base.value = undefined;
}

export async function startWorkspace(): Promise<void> {
  await loadDrafts(({ name, draft }) => draft && documentNamed(name)?.follow(draft));
  // Unsaved work opens even while the daemon is away.
  if (drafts.names.peek().includes(lastOpened.peek())) await open(lastOpened.peek());
  effect(() => {
    if (current.value) lastOpened.value = current.value.name.value;
    else if (profiles.state.value) untracked(openSomething);
  });
  effect(() => {
    // Someone else's save shows at once, unless there is work here to lose.
    const document = current.value;
    if (profiles.state.value && document && overtaken.value && !document.unsaved.peek())
      attempt(catchUp(document));
  });
  effect(() => {
    const document = current.value;
    const listed = profiles.state.value?.some(({ name }) => name === document?.name.peek()) ?? true;
    if (!listed && document?.base.peek()) void keepIfGone(document);
  });
}
