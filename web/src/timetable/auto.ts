// What the scene plays by itself, as docs/reference/autoplay.md gives it.
import { remote, section } from "../api/remote";

export const DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];

export interface Piece {
  file?: string;
  score?: string[];
}

export interface Loop extends Piece {
  every?: number;
}

export interface Chime {
  pool: string;
  notes: number[];
  per_minute?: number;
  gusts?: number;
  velocity_low?: number;
  velocity_high?: number;
  width?: number;
  hold?: number;
  seed?: number;
}

export interface Entry extends Piece {
  at: string;
  days?: string[];
  command?: unknown[];
  strike?: { pool: string; note: number; velocity?: number; gap?: number };
  catch_up?: boolean;
}

export interface Quiet {
  from: string;
  to: string;
  days?: string[];
}

interface Auto {
  loops?: Loop[];
  chimes?: Chime[];
  timetable?: Entry[];
  quiet?: Quiet[];
}

/** Each change starts its loops afresh, so a drag is sent only once it ends. */
export const auto = section<Auto>("/auto", {}, { afterDrag: true });

export const autoStatus = remote<
  { paused: boolean; quiet: boolean; time: string; zone: string; day: string } | undefined
>("/auto/status", undefined, ["/auto/changed"]);

export const dayLabel = (day: string): string => day.charAt(0).toUpperCase() + day.slice(1);

export const isOnDay = ({ days }: { days?: string[] }, day: string): boolean =>
  !days || days.some((name) => name.toLowerCase().startsWith(day));
