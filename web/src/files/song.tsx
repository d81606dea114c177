// A MIDI file, which the daemon plays. It goes on when the page is closed, and any page can stop it.
import { signal } from "@preact/signals";
import { call } from "../api/connection";
import { remote } from "../api/remote";
import { Button } from "../controls/Button";
import { toBase64 } from "../lib/files";
import { duration } from "../lib/time";
import { useInterval } from "../lib/useInterval";
import { listenIfNeeded } from "../sound/output";
import { attempt } from "../state/messages";
import { pools } from "../state/pools";
import { undoable } from "../state/scene";

/** In base64, it then fits one message. */
const MAX_BYTES = 8 << 20;
/** So that even in four bytes each, the daemon takes the name. */
const NAME_LETTERS = 32;

interface Song {
  name: string;
  general: boolean;
  seconds: number;
  played: number;
}

const status = remote<({ playing: true } & Song) | { playing: false }>("/song/status", { playing: false }, [
  "/song/changed",
]);

const lastSent = signal<{ name: string; bytes: string } | undefined>(undefined);

function playGeneral({ name, bytes }: { name: string; bytes: string }): Promise<void> {
  return undoable(`playing “${name}”`, `Set up General MIDI's pools and routes for “${name}”`, () =>
    call("/song/play", name, bytes, 1),
  );
}

/** On the scene's pools, or where it has none, on those of General MIDI. */
export async function playSong(file: File): Promise<void> {
  if (file.size > MAX_BYTES) throw new Error(`${file.name} is larger than 8 MB.`);
  const fits = new Blob([file.name]).size <= 4 * NAME_LETTERS;
  const name = fits ? file.name : Array.from(file.name).slice(0, NAME_LETTERS).join("");
  const song = { name, bytes: toBase64(new Uint8Array(await file.arrayBuffer())) };
  listenIfNeeded();
  await (pools.peek().length ? call("/song/play", name, song.bytes) : playGeneral(song));
  lastSent.value = song;
}

function Playing({ name, general, seconds, played }: Song) {
  useInterval(status.refresh, 1000);
  const sent = lastSent.value;
  return (
    <aside class="notice song" aria-label="Song">
      <span class="spring">
        <span role="status">Playing {name}</span> · {duration(played)} of {duration(seconds)}
      </span>
      {!general && sent?.name === name && (
        <Button
          label="General MIDI"
          title="Start again, on the shipped instruments that the file asks for"
          onClick={() => attempt(playGeneral(sent))}
        />
      )}
      <Button icon="stop" label="Stop the song" onClick={() => attempt(call("/song/stop"))} />
    </aside>
  );
}

export function SongBar() {
  const song = status.state.value;
  return song.playing ? <Playing {...song} /> : null;
}
