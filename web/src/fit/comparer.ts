// Plays a recording and its model in step, one of them aloud, so that they can be switched in mid-sound.
import { signal } from "@preact/signals";
import type { Sound } from "./single";

const FADE_SECONDS = 0.004;

export const heard = signal<Sound | undefined>(undefined);
export const playhead = signal<number | undefined>(undefined);

let context: AudioContext | undefined;
let playing: { which: Sound; source: AudioBufferSourceNode; volume: GainNode }[] = [];

function fadeTo(which: Sound | undefined): void {
  for (const part of playing)
    part.volume.gain.setTargetAtTime(Number(part.which === which), context?.currentTime ?? 0, FADE_SECONDS);
  heard.value = which;
}

export function stopComparing(): void {
  fadeTo(undefined);
  for (const { source } of playing) source.stop(source.context.currentTime + 10 * FADE_SECONDS);
  playing = [];
  playhead.value = undefined;
}

/** Switches to that sound. If it is the one playing already, or none is, both start from the top. */
export function hear(sounds: { recording: AudioBuffer; model?: AudioBuffer }, wanted: Sound): void {
  if (playing.length && heard.peek() !== wanted) {
    fadeTo(wanted);
    return;
  }
  stopComparing();
  const audio = (context ??= new AudioContext());
  const start = audio.currentTime + 0.03;
  const started = (playing = (["recording", "model"] as const).map((which) => {
    const source = new AudioBufferSourceNode(audio, { buffer: sounds[which] });
    const volume = new GainNode(audio, { gain: Number(which === wanted) });
    source.connect(volume).connect(audio.destination);
    source.start(start);
    return { which, source, volume };
  }));
  heard.value = wanted;

  function follow(): void {
    if (playing !== started) return;
    const seconds = Math.max(0, audio.currentTime - start);
    playhead.value = seconds;
    if (seconds > sounds.recording.duration) stopComparing();
    else requestAnimationFrame(follow);
  }
  follow();
}
