// Chosen and dropped files, with the folders that they lie in.
import { greatest } from "d3-array";
import { stem } from "../lib/files";

/** As many as one upload holds. */
const MAX_FILES = 4096;

export interface Picked {
  /** From the folder that was picked, with its name first. */
  path: string;
  file: File;
}

export const isSfz = (path: string): boolean => /\.sfz$/i.test(path);
export const baseName = (path: string): string => path.replace(/^.*[/\\]/, "");

export function pickedFrom(files: File[]): Picked[] {
  return files
    .map((file) => ({ path: file.webkitRelativePath || file.name, file }))
    .filter(({ path }) => !path.includes("/."));
}

async function gather(entry: FileSystemEntry, found: Picked[]): Promise<void> {
  const path = entry.fullPath.slice(1);
  const unreadable = (): Promise<never> => Promise.reject(new Error(`“${path}” cannot be read.`));
  if (entry.isFile) {
    const file = await new Promise<File>((...ends) => (entry as FileSystemFileEntry).file(...ends)).catch(
      unreadable,
    );
    if (found.push({ path, file }) > MAX_FILES)
      throw new Error(`That is over ${MAX_FILES} files. Drop the folder of one instrument.`);
    return;
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  // A folder is listed in batches, of which the last is empty.
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>((...ends) => reader.readEntries(...ends)).catch(
      unreadable,
    );
    if (batch.length === 0) return;
    for (const inner of batch) if (!inner.name.startsWith(".")) await gather(inner, found);
  }
}

/** The files of a drop, and all but the hidden ones in its folders. */
export async function filesUnder(entries: FileSystemEntry[]): Promise<Picked[]> {
  const found: Picked[] = [];
  for (const entry of entries) await gather(entry, found);
  return found;
}

function sharedStart([first = "", ...others]: string[]): string {
  let length = first.length;
  for (const other of others) while (!other.startsWith(first.slice(0, length))) length--;
  return first.slice(0, length);
}

/** The folders that all the paths begin with, and the slash after them. */
export const sharedFolder = (paths: string[]): string => sharedStart(paths).replace(/[^/]*$/, "");

/** What to call their instrument: after its one SFZ file, their folder, or the words that their names begin with. */
export function nameOf(paths: string[]): string {
  const [sfz, another] = paths.filter(isSfz);
  if (sfz && !another) return stem(baseName(sfz));
  const words = sharedStart(paths).replace(/[-_ .]*[^-_ .]*$/, "");
  return baseName(sharedFolder(paths).slice(0, -1)) || words || "instrument";
}

/** The file that a recording's name means, found as the daemon finds it. An SFZ names it from its own folder. */
export function fileNamed(files: Picked[], name: string, sfz: string): File | undefined {
  const plain = (path: string): string => path.normalize().toLowerCase();
  const parts: string[] = [];
  for (const part of (sharedFolder([sfz]) + name).split(/[/\\]/))
    if (part === "..") parts.pop();
    else if (part && part !== ".") parts.push(part);
  const wanted = plain(`/${parts.join("/")}`);
  const tails = files.filter(({ path }) => wanted.endsWith(plain(`/${path}`)));
  return greatest(tails, ({ path }) => path.length)?.file;
}
