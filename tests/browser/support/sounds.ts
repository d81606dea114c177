// Recordings made from formulas, and measurements of what the daemon plays.
import { RATE } from "./daemon";

const TAU = 2 * Math.PI;
const LEAD_IN = 0.05;

type Ring = [hz: number, t60: number, amplitude: number];

const ringing = (rings: Ring[]) => (t: number) =>
  rings.reduce(
    (sum, [hz, t60, amplitude]) => sum + amplitude * 10 ** ((-3 * t) / t60) * Math.sin(TAU * hz * t),
    0,
  );

const harmonics = (count: number): number[] => Array.from({ length: count }, (_, index) => index + 1);

/** A 16-bit WAV file: a moment of silence, then the sound. */
export function wav(seconds: number, sound: (t: number) => number): Buffer {
  const frames = Math.round((LEAD_IN + seconds) * RATE);
  const file = Buffer.alloc(44 + 2 * frames);
  file.write("RIFF....WAVEfmt ");
  file.write("data", 36);
  for (const [at, value] of [
    [4, 36 + 2 * frames],
    [16, 16],
    [20, 0x10001],
    [24, RATE],
    [28, 2 * RATE],
    [32, 0x100002],
    [40, 2 * frames],
  ])
    file.writeUInt32LE(value, at);
  for (let frame = LEAD_IN * RATE; frame < frames; frame++)
    file.writeInt16LE(Math.round(32767 * sound(frame / RATE - LEAD_IN)), 44 + 2 * frame);
  return file;
}

const peak = (hz: number, centre: number, width: number): number =>
  1 / (1 + ((2 * (hz - centre)) / width) ** 2);

const VOWEL = harmonics(30).map((k): Ring => [
  130 * k,
  Infinity,
  0.15 * peak(130 * k, 650, 160) + 0.06 * peak(130 * k, 1170, 160) + 0.02 * peak(130 * k, 2600, 220),
]);

/** A bar of that pitch, whose second partial, at `ratio` times it, tells it from others. */
export const bar = (hz: number, ratio: number, amplitude = 0.3): Buffer =>
  wav(
    0.7,
    ringing([
      [hz, 4, amplitude],
      [ratio * hz, 3, amplitude / 3],
    ]),
  );

function clap(t60: number): Buffer {
  let seed = 1;
  const noise = (): number => (seed = (seed * 48271) % 0x7fffffff) / 0x7fffffff - 0.5;
  return wav(1.2 * t60, (t) => noise() * 10 ** ((-3 * t) / t60));
}

export const RECORDINGS = {
  clap: () => clap(0.5),
  bell: () =>
    wav(
      1.5,
      ringing([
        [523, 2, 0.3],
        [1410, 1.2, 0.2],
        [2750, 0.7, 0.1],
      ]),
    ),
  string: () => wav(1.5, ringing(harmonics(12).map((k) => [196 * k, 3 / Math.sqrt(k), 0.2 / k]))),
  vowel: () => wav(0.8, ringing(VOWEL)),
  knock: () =>
    wav(
      0.4,
      ringing([
        [280, 0.25, 0.2],
        [470, 0.2, 0.25],
        [1100, 0.08, 0.15],
        [2500, 0.04, 0.2],
      ]),
    ),
  silence: () => wav(0.5, () => 0),
};

/** A MIDI file: key 69 on a tinkle bell, held for three hours. */
export const SONG = Buffer.from(
  "4d546864000000060000000100644d54726b00000011" + "00c070" + "0090457f" + "ffff7f804500" + "00ff2f00",
  "hex",
);

/** The level in dB of the sine at that frequency, through a Hann window. */
export function levelAt(samples: number[], hz: number): number {
  let [real, imaginary] = [0, 0];
  samples.forEach((sample, n) => {
    const windowed = sample * (1 - Math.cos((TAU * n) / samples.length));
    real += windowed * Math.cos((TAU * hz * n) / RATE);
    imaginary += windowed * Math.sin((TAU * hz * n) / RATE);
  });
  return 20 * Math.log10((2 * Math.hypot(real, imaginary)) / samples.length + 1e-12);
}

export const peakOf = (samples: number[]): number =>
  samples.reduce((most, sample) => Math.max(most, Math.abs(sample)), 0);
