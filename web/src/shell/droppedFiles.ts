// Gives each file that is dropped on the page to the part of the editor that takes its kind.
import { importFile } from "../document/actions";
import { takeRecordings } from "../fit/intake";
import { loadTuningFile } from "../midi/tuning";
import { attempt } from "../state/messages";
import { goTo } from "../state/route";

export function takeFiles(files: File[]): void {
  const profiles = files.filter(({ name }) => /\.json$/i.test(name));
  const tunings = files.filter(({ name }) => /\.(scl|kbm)$/i.test(name));
  const recordings = files.filter((file) => !profiles.includes(file) && !tunings.includes(file));
  for (const file of profiles) attempt(importFile(file));
  for (const file of tunings) void loadTuningFile(file);
  if (recordings.length) takeRecordings(recordings);
  else goTo(tunings.length ? "midi" : "edit");
}
