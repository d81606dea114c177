// Gives each file that is dropped on the page to the part of the editor that takes its kind.
import { importFile } from "../document/actions";
import { importScene, readSceneFile } from "../files/sceneFile";
import { playSong } from "../files/song";
import { takeRecordings } from "../fit/intake";
import { loadTuningFile } from "../midi/tuning";
import { attempt } from "../state/messages";
import { goTo } from "../state/route";

/** The scenes come last, since they may play the profiles. */
async function takeDocuments(files: File[], showProfiles: boolean): Promise<void> {
  const scenes = await Promise.all(files.map(readSceneFile));
  const imports = files.filter((_, index) => !scenes[index]).map(importFile);
  if (imports.length && showProfiles) goTo("edit");
  imports.forEach(attempt);
  await Promise.allSettled(imports);
  for (const scene of scenes) if (scene) await importScene(scene);
}

export function takeFiles(files: File[]): void {
  const documents = files.filter(({ name }) => /\.json$/i.test(name));
  const tunings = files.filter(({ name }) => /\.(scl|kbm)$/i.test(name));
  const songs = files.filter(({ name }) => /\.(midi?|kar|rmi)$/i.test(name));
  const recordings = files.filter((file) => ![documents, tunings, songs].some((list) => list.includes(file)));
  attempt(takeDocuments(documents, recordings.length + tunings.length === 0));
  for (const file of tunings) void loadTuningFile(file);
  if (songs[0]) attempt(playSong(songs[0]));
  if (recordings.length) takeRecordings(recordings);
  else if (tunings.length) goTo("midi");
}
