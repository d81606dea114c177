// The one recording that is being fitted, and its result. They stay while other views are in front.
import { batch, signal } from "@preact/signals";
import { OfflineError } from "../api/connection";
import type { ModelKind, Profile } from "../api/types";
import { fromBase64 } from "../lib/files";
import type { Figure, Judged } from "./Findings";
import { sourceFrom, type Source } from "./source";
import { announce } from "./subject";
import type { Upload } from "./Upload";
import { Stopped, Work, type Report } from "./Work";

export type WantedKind = ModelKind | "auto";

export type Sound = "recording" | "model";

export interface FitOptions {
  start?: number;
  length?: number;
  pitch_hz?: number;
  modes?: number;
}

export interface Spectrograms extends Record<Sound, string> {
  rows: number;
  columns: number;
  low_hz: number;
  high_hz: number;
  seconds: number;
}

interface Answer {
  profile: Profile;
  report: Judged & { kind: ModelKind; start: number; seconds: number; figures: Figure[] };
  spectrograms: Spectrograms;
}

export interface FitResult extends Answer {
  serial: number;
  source: Source;
  sounds: Record<Sound, AudioBuffer>;
}

export const source = signal<Source | undefined>(undefined);
export const kind = signal<WantedKind>("auto");
export const options = signal<FitOptions>({});
export const result = signal<FitResult | undefined>(undefined);
export const work = new Work();

/** A new recording that the daemon has not read yet. It is kept through a lost connection. */
let arriving: File | undefined;
let lastSerial = 0;

async function fetchSound(upload: Upload, which: Sound): Promise<AudioBuffer> {
  const parts: Uint8Array<ArrayBuffer>[] = [];
  let answer;
  do {
    answer = await upload.ask<{ rate: number; samples: string; pieces: number }>(
      "/fit/sound",
      which,
      parts.length,
    );
    parts.push(fromBase64(answer.samples));
  } while (parts.length < answer.pieces);
  const samples = new Float32Array(await new Blob(parts).arrayBuffer());
  const buffer = new AudioBuffer({ length: Math.max(1, samples.length), sampleRate: answer.rate });
  buffer.copyToChannel(samples, 0);
  return buffer;
}

/** One that cannot be read leaves everything as it was. */
async function admit(file: File, report: Report): Promise<void> {
  const next = await sourceFrom(file, report).catch((error: unknown) => {
    if (arriving === file && !(error instanceof OfflineError || error instanceof Stopped))
      arriving = undefined;
    throw error;
  });
  const previous = source.peek();
  arriving = undefined;
  previous?.upload.close();
  batch(() => {
    source.value = next;
    options.value = {};
    // The first recording keeps the kind that was chosen for it beforehand.
    if (previous) kind.value = "auto";
  });
}

async function fitSource(report: Report): Promise<void> {
  if (arriving) await admit(arriving, report);
  const fitted = source.peek();
  if (!fitted) return;
  const { upload } = fitted;
  await upload.send(report);
  const answer = await upload.fit<Answer>(kind.peek(), options.peek(), report);
  const sounds = {
    recording: await fetchSound(upload, "recording"),
    model: await fetchSound(upload, "model"),
  };
  report("Fitting", 1);
  result.value = { ...answer, sounds, source: fitted, serial: ++lastSerial };
}

/** Fits the present recording with the present kind and options. */
export function fit(): void {
  const file = arriving ?? source.peek()?.file;
  if (file) void work.run(fitSource).then((ended) => ended && announce("recording", file.name, work));
}

/** Takes a new recording and fits it. */
export function takeRecording(file: File): void {
  arriving = file;
  fit();
}

export function cancel(): void {
  arriving = undefined;
  work.stop();
  source.peek()?.upload.cancel();
}
