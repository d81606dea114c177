// A profile as a WAV file. The daemon renders it apart from the scene.
import { call } from "../api/connection";
import type { Profile, ProfileInfo } from "../api/types";
import type { Zoned } from "../editors/zones/zones";
import { wavFile } from "../fit/wav";
import { download, fromBase64 } from "../lib/files";
import { noteName } from "../lib/notes";
import { phraseFor, type PhraseNote } from "../sound/phrases";
import { lastNote, velocity } from "../sound/player";
import { effectSource } from "../sound/trial";
import { isEffect } from "../state/kinds";

function infoOf(profile: Profile): ProfileInfo {
  const zones = profile.kind === "zones" ? (profile as Zoned).zones : undefined;
  const kind = (zones?.[0]?.profile ?? profile).kind as ProfileInfo["kind"];
  return { ...profile, name: "", shipped: false, kind, zones: zones?.length };
}

async function render(
  fileName: string,
  profile: Profile,
  notesFor: (voice: Profile) => Partial<PhraseNote>[],
) {
  const effects = isEffect(profile.kind) ? [profile] : [];
  const voice = effects.length ? await call<Profile>("/profiles/get", effectSource.peek()) : profile;
  const { rate, samples } = await call<{ rate: number; samples: string }>(
    "/profiles/render",
    voice,
    notesFor(voice),
    ...effects,
  );
  download(fileName, wavFile(fileName, [new Float32Array(fromBase64(samples).buffer)], rate));
}

/** The last note that was played, or else the profile's own pitch. */
export function exportNote(name: string, profile: Profile): Promise<void> {
  const note = lastNote.peek();
  const fileName = `${name}${note === undefined ? "" : ` ${noteName(note)}`}.wav`;
  return render(fileName, profile, () => [{ note, velocity: velocity.peek() }]);
}

export function exportPhrase(name: string, profile: Profile): Promise<void> {
  return render(`${name} phrase.wav`, profile, (voice) => phraseFor(infoOf(voice)));
}
