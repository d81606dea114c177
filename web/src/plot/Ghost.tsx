// Points that follow a drag without the page being drawn again: the browser only slides a picture of them.
import type { ReadonlySignal } from "@preact/signals";
import { useLayoutEffect, useRef } from "preact/hooks";
import { clamp } from "../lib/numbers";
import { useFrame, type Point } from "./frame";
import { dotsPath } from "./marks";

interface Props<Draft> {
  /** Where they were last drawn. The last is the one that is held. */
  points: readonly Point[];
  draft: ReadonlySignal<Draft | undefined>;
  /** Where the held one is in a draft. */
  heldIn: (draft: Draft) => Point | undefined;
}

/** For a plot's `above`. Each point is a dot on a stem. */
export function Ghost<Draft>({ points, draft, heldIn }: Props<Draft>) {
  const { x, y, width, height } = useFrame();
  const picture = useRef<HTMLDivElement>(null);
  const pixelOf = (point: Point): Point => ({ x: x(point.x), y: clamp(y(point.y), { min: 0, max: height }) });
  const pixels = points.map(pixelOf);

  useLayoutEffect(() =>
    draft.subscribe((now) => {
      const [from, held] = [pixels.at(-1), now && heldIn(now)];
      const to = held ? pixelOf(held) : from;
      // Scrolling is the one way to move something for which Chromium does not sort the page into layers again.
      if (from && to) picture.current?.scrollTo(width + from.x - to.x, height + from.y - to.y);
    }),
  );

  return (
    <div ref={picture} class="ghost" inert>
      <svg width={3 * width} height={3 * height} viewBox={`${-width} ${-height} ${3 * width} ${3 * height}`}>
        <path class="stems" d={pixels.map((pixel) => `M${pixel.x} ${pixel.y}v${2 * height}`).join("")} />
        <path class="rims" d={dotsPath(pixels)} />
        <path d={dotsPath(pixels)} />
      </svg>
    </div>
  );
}
