// One recording's way into the daemon.
import { Refusal } from "../api/connection";
import { Upload } from "./Upload";
import { converted } from "./wav";
import type { Report } from "./Work";

const WAVEFORM_POINTS = 2000;
const MAX_CONVERTED_BYTES = 16 << 20;

export interface Waveform {
  seconds: number;
  rate: number;
  channels: number;
  min: number[];
  max: number[];
}

export interface Source {
  file: File;
  upload: Upload;
  waveform: Waveform;
}

export const waveformOf = (upload: Upload, ...region: number[]): Promise<Waveform> =>
  upload.ask<Waveform>("/fit/waveform", WAVEFORM_POINTS, ...region);

async function send(file: File, report: Report): Promise<Source> {
  if (file.size === 0) throw new Error(`${file.name} is empty.`);
  const upload = new Upload(file, ["/fit/begin", file.name, file.size]);
  try {
    await upload.send(report);
    report("Reading", 0);
    const waveform = await waveformOf(upload);
    report("Reading", 1);
    return { file, upload, waveform };
  } catch (error) {
    upload.close();
    throw error;
  }
}

export async function sourceFrom(file: File, report: Report): Promise<Source> {
  try {
    return await send(file, report);
  } catch (error) {
    const foreign = /\.(m4a|aac|mp4|webm|mov)$/i.test(file.name) && file.size <= MAX_CONVERTED_BYTES;
    if (!foreign || !(error instanceof Refusal)) throw error;
    const wav = await converted(file).catch(() => Promise.reject(error));
    return send(wav, report);
  }
}
