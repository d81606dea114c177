// What has become of each recording of an instrument, as /fit/recordings gives it.
import type { Figure, Judged } from "../Findings";

interface Place {
  key: number;
  velocity: number;
  takes: number;
  named_key?: number;
}

export type Recording = { name: string } & (
  | { state: "waiting" }
  | ({ state: "placed" } & Place)
  | ({ state: "fitted"; figures: Figure[] } & Place & Judged)
  | { state: "skipped"; reason: string }
);

export interface Correction {
  key?: number;
  velocity?: number;
  skip?: boolean;
}

export const placeOf = (recording: Recording): Place | undefined =>
  recording.state === "placed" || recording.state === "fitted" ? recording : undefined;

/** Its grade, or else its state. */
export const standingOf = (recording: Recording) =>
  recording.state === "fitted" ? recording.verdict : recording.state;

/** Each fit lists all as waiting again. What was known of one stands until this fit knows better. */
export function updated(known: Recording[], news: Recording[]): Recording[] {
  if (news.length === 0) return known;
  return news.map((next, index) => {
    const before = known[index];
    if (before?.name !== next.name) return next;
    const unmoved =
      next.state === "placed" &&
      before.state === "fitted" &&
      before.key === next.key &&
      before.velocity === next.velocity;
    return unmoved || next.state === "waiting" ? before : next;
  });
}

/** With their places in the daemon's list: first those that have no key, then by key and strength. */
export function byPlace(recordings: Recording[]): { recording: Recording; index: number }[] {
  const rank = (recording: Recording): number => {
    const place = placeOf(recording);
    return place ? 2 * Math.round(place.key) + place.velocity : -Number.MAX_SAFE_INTEGER;
  };
  return recordings
    .map((recording, index) => ({ recording, index }))
    .sort((one, other) => rank(one.recording) - rank(other.recording));
}
