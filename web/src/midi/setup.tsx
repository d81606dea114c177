// The MIDI setup, as docs/reference/midi.md gives it.
import { range } from "d3-array";
import { section } from "../api/remote";
import { Select } from "../controls/Choice";
import type { Column } from "../controls/RowsTable";

export interface Route {
  pool: string;
  channel?: number;
  low?: number;
  high?: number;
  transpose?: number;
  curve?: number;
}

export interface Control {
  source: number | string;
  target: string;
  low?: number;
  high?: number;
  channel?: number;
}

export interface Program {
  program: number;
  scene: string;
}

interface Setup {
  routes?: Route[];
  controls?: Control[];
  programs?: Program[];
  mpe?: { lower?: number; upper?: number };
  bend_range?: number;
  learning?: string | null;
}

export const midi = section<Setup>("/midi", {});

const CHANNELS = range(17).map((channel) => ({
  value: String(channel),
  label: channel ? String(channel) : "All",
}));

export function channelColumn<Item extends { channel?: number }>(): Column<Item> {
  return {
    heading: "Channel",
    cell: ({ channel = 0 }, set, label) => (
      <Select
        label={label}
        value={String(channel)}
        options={CHANNELS}
        onChange={(value) => set({ channel: Number(value) } as Partial<Item>)}
      />
    ),
  };
}
