// Records without the processing that browsers apply to speech, and without compression: both would eat a decay.
import { effect, signal } from "@preact/signals";
import { view } from "../state/route";
import { wavFile } from "./wav";

const MAX_SECONDS = 120;
const BLOCKS_PER_READING = 16;

/** Set while the microphone is recording. */
export const recording = signal<{ seconds: number; peak: number; stop: () => void } | undefined>(undefined);

// Nothing in another view would show that the microphone is open.
effect(() => {
  if (view.value !== "fit") recording.value?.stop();
});

/** Also while the browser asks for permission. */
let inUse = false;

async function openMicrophone(): Promise<MediaStream> {
  if (!window.isSecureContext)
    throw new Error("Browsers allow the microphone only on localhost or over HTTPS.");
  const audio = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
  return navigator.mediaDevices.getUserMedia({ audio }).catch((error: unknown) => {
    const missing = error instanceof DOMException && error.name === "NotFoundError";
    throw new Error(
      missing ? "No microphone was found." : "The browser did not allow the use of the microphone.",
    );
  });
}

async function capture(): Promise<File | undefined> {
  const stream = await openMicrophone();
  const context = new AudioContext();
  const blocks: Float32Array<ArrayBuffer>[] = [];
  try {
    await context.audioWorklet.addModule("recorder.js");
    const recorder = new AudioWorkletNode(context, "recorder", {
      numberOfOutputs: 0,
      channelCount: 1,
      channelCountMode: "explicit",
    });
    context.createMediaStreamSource(stream).connect(recorder);
    await new Promise<void>((stop) => {
      recording.value = { seconds: 0, peak: 0, stop };
      recorder.port.onmessage = ({ data }: MessageEvent<Float32Array<ArrayBuffer>>) => {
        if (blocks.push(data) % BLOCKS_PER_READING) return;
        const seconds = (blocks.length * data.length) / context.sampleRate;
        const peak = Math.max(
          ...blocks.slice(-BLOCKS_PER_READING).map((block) => Math.max(...block.map(Math.abs))),
        );
        recording.value = { seconds, peak, stop };
        if (seconds >= MAX_SECONDS) stop();
      };
    });
    recorder.port.onmessage = null;
    return blocks.length ? wavFile("recording.wav", blocks, context.sampleRate) : undefined;
  } finally {
    recording.value = undefined;
    for (const track of stream.getTracks()) track.stop();
    void context.close();
  }
}

/** Gives the file once the recording is stopped or the view is left, unless nothing was recorded by then. */
export async function record(): Promise<File | undefined> {
  if (inUse) return undefined;
  inUse = true;
  return capture().finally(() => (inUse = false));
}
