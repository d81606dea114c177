import { range } from "d3-array";
import { interpolateInferno } from "d3-scale-chromatic";
import type { ReadonlySignal } from "@preact/signals";
import { useMemo } from "preact/hooks";
import { fromBase64 } from "../lib/files";
import { hzAxis } from "../plot/axes";
import { useFrame } from "../plot/frame";
import { Plot } from "../plot/Plot";
import type { Sound, Spectrograms } from "./single";

const COLOURS = range(256).map((level) => {
  const rgb = parseInt(interpolateInferno(level / 255).slice(1), 16);
  return [rgb >> 16, (rgb >> 8) & 255, rgb & 255, 255];
});

function pictureOf(cells: string, columns: number, rows: number): string {
  const image = new ImageData(columns, rows);
  fromBase64(cells).forEach((level, index) => image.data.set(COLOURS[level] ?? [], 4 * index));
  const canvas = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  return canvas.toDataURL();
}

function Picture({ url }: { url: string }) {
  const { width, height } = useFrame();
  return <image href={url} width={width} height={height} preserveAspectRatio="none" />;
}

function Playhead({ seconds }: { seconds: ReadonlySignal<number | undefined> }) {
  const { x, height } = useFrame();
  return seconds.value === undefined ? null : (
    <path class="playhead" d={`M${x(seconds.value)} 0V${height}`} />
  );
}

interface Props {
  spectrograms: Spectrograms;
  which: Sound;
  playhead?: ReadonlySignal<number | undefined>;
}

export function Spectrogram({ spectrograms, which, playhead }: Props) {
  const { rows, columns, seconds, low_hz, high_hz, [which]: cells } = spectrograms;
  const url = useMemo(() => pictureOf(cells, columns, rows), [cells, columns, rows]);
  return (
    <Plot
      label={`Spectrogram of the ${which}`}
      x={{ domain: [0, seconds], unit: "s" }}
      y={hzAxis([low_hz, high_hz])}
    >
      <Picture url={url} />
      {playhead && <Playhead seconds={playhead} />}
    </Plot>
  );
}
