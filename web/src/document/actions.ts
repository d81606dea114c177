// What the user does to profiles as wholes. Each asks before it loses anything.
import { batch } from "@preact/signals";
import { call, isRefusal } from "../api/connection";
import { download, readText, stem } from "../lib/files";
import { freeName } from "../lib/lists";
import { profiles } from "../state/daemon";
import { ask, messageOf, tell } from "../state/messages";
import { drafts } from "./draftStorage";
import { live, movePools, poolsOfCurrent } from "./live";
import type { ProfileDocument } from "./ProfileDocument";
import { close, fetchStored, open, takenNames } from "./workspace";

const NEW = "";

function checkFree(name: string, document?: ProfileDocument): void {
  const ownDraft = name === document?.name.peek() && !document.base.peek();
  const inStore = profiles.state.peek()?.some((info) => info.name === name);
  if (inStore || (drafts.names.peek().includes(name) && !ownDraft))
    throw new Error(`There is already a profile called “${name}”.`);
  if (!name) throw new Error("Give it a name.");
}

function askName(
  title: string,
  action: string,
  value: string,
  submit: (name: string) => Promise<unknown>,
  text?: string,
) {
  return ask({
    title,
    text,
    choices: [action],
    field: { label: "Name", value, submit: (name) => submit(name.trim()) },
  });
}

/** With no revision it overwrites whatever is there. */
async function put(document: ProfileDocument, name: string, revision?: string): Promise<void> {
  const profile = document.profile.peek();
  // Sent together, so that the revision is that of this very save.
  const [, stored] = await Promise.all([
    call("/profiles/put", name, profile, ...(revision === undefined ? [] : [revision])),
    fetchStored(name),
  ]);
  batch(() => {
    document.name.value = name;
    document.base.value = { ...stored, profile };
  });
  await profiles.refresh();
  tell(`Saved “${name}”`);
}

const copyName = (name: string): string => freeName(`${name} copy`, takenNames());

export async function saveAs(document: ProfileDocument, text?: string): Promise<void> {
  const name = document.name.peek();
  const submit = async (chosen: string): Promise<void> => {
    checkFree(chosen, document);
    const hearing = live.peek() ? poolsOfCurrent.peek() : [];
    await put(document, chosen, NEW);
    await movePools(hearing, name, chosen);
  };
  const isNew = !document.base.peek();
  await askName(
    isNew ? "Save the profile" : "Save a copy",
    "Save",
    isNew ? name : copyName(name),
    submit,
    text,
  );
}

export async function save(document: ProfileDocument): Promise<void> {
  const name = document.name.peek();
  const base = document.base.peek();
  if (!base) return saveAs(document);
  if (base.shipped) return saveAs(document, `“${name}” comes with Belfry and stays as it is.`);
  try {
    await put(document, name, base.revision);
  } catch (error) {
    if (!isRefusal(error, "conflict")) throw error;
    const choice = await ask({
      title: "Someone else changed this profile",
      text: `“${name}” was saved or deleted elsewhere after you opened it.`,
      choices: ["Save mine as a copy", "Overwrite theirs"],
    });
    if (choice === "Overwrite theirs") await put(document, name);
    else if (choice) await saveAs(document);
  }
}

export async function duplicate(document: ProfileDocument): Promise<void> {
  await askName("Duplicate", "Duplicate", copyName(document.name.peek()), async (name) => {
    checkFree(name);
    await call("/profiles/put", name, document.profile.peek(), NEW);
    await open(name);
  });
}

export async function rename(document: ProfileDocument): Promise<void> {
  const old = document.name.peek();
  await askName("Rename", "Rename", old, async (name) => {
    if (name === old) return;
    checkFree(name);
    if (document.base.peek()) await call("/profiles/rename", old, name);
    document.name.value = name;
  });
}

export async function remove(name: string): Promise<void> {
  const inStore = profiles.state.peek()?.some((info) => info.name === name);
  const text =
    "This cannot be undone. Pools that play it go on until they are changed, but scenes that use it will not load.";
  if (
    !(await ask({
      title: `Delete “${name}”?`,
      text: inStore ? text : "It was never saved.",
      choices: ["Delete"],
    }))
  )
    return;
  if (inStore) await call("/profiles/delete", name);
  await profiles.refresh();
  close(name);
}

export function exportFile(document: ProfileDocument): void {
  download(`${document.name.peek()}.json`, `${JSON.stringify(document.profile.peek(), null, 2)}\n`);
}

/** The daemon parses the text, so its message names the line or field at fault. */
export async function importFile(file: File): Promise<void> {
  const name = freeName(stem(file.name), takenNames());
  const text = await readText(file);
  await call("/profiles/put", name, text, NEW).catch((error: unknown) => {
    throw new Error(`${file.name} was not imported. ${messageOf(error)}`);
  });
  await open(name);
  tell(`Imported “${name}”`);
}
