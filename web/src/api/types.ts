// The daemon's answers, as docs/reference/api.md gives them.

export type ModelKind = "bell" | "string" | "formant" | "body" | "room";

/** What every profile has. Fields that the editor does not know ride along through every edit. */
export interface Profile {
  format: number;
  kind: ModelKind | "zones";
  pitch_hz?: number;
  description?: string;
  credit?: string;
  group?: string;
  keys?: { low: number; high: number };
  restrike?: number;
  variation?: number;
}

export interface ProfileInfo {
  name: string;
  shipped: boolean;
  kind?: ModelKind;
  revision?: string;
  pitch_hz?: number;
  description?: string;
  group?: string;
  keys?: { low: number; high: number };
  zones?: number;
  error?: string;
}

export interface StoredProfile {
  profile: Profile;
  revision: string;
  shipped: boolean;
}

export interface Level {
  hz: number;
  db: number;
}

export interface Tuning {
  scl?: string;
  kbm?: string;
}

export interface Undamped {
  when: "always" | "pedal";
  notes: number[];
}

export interface Modulator {
  param: string;
  shape?: string;
  hz: number;
  depth: number;
  spread?: number;
}

export interface Pool {
  name: string;
  profile: string;
  kind: ModelKind;
  voices: number;
  sounding: number;
  params: Record<string, number>;
  body?: string;
  input?: number;
  outputs?: number[];
  vowels?: string[];
  morphs?: string[];
  listen?: string[];
  undamped?: Undamped;
  modulators?: Modulator[];
  tuning?: Tuning;
}

export interface Status {
  driver: string;
  rate: number;
  period: number;
  channels: number;
  late: number;
  dropped: number;
  version: string;
  voices: number;
  load: number;
  load_max: number;
  xruns: number;
  shed: number;
  paused: boolean;
  state_unsaved: boolean;
  no_speaker: boolean;
  recording: boolean;
  recorded: number;
}

export interface Meters {
  peaks: number[];
  pools: Record<string, { voices: number; peak: number } | undefined>;
  voices: number;
  load: number;
  xruns: number;
}

export interface Param {
  name: string;
  unit: string;
  min: number;
  max: number;
  initial: number;
  whole: boolean;
  group: string;
  help: string;
}

export interface CommandTable {
  groups: {
    commands: { address: string; args: { name: string; min?: number; max?: number; unit?: string }[] }[];
  }[];
  params: Partial<Record<ModelKind, Param[]>>;
}

export interface LogEntry {
  time: number;
  from: string;
  address: string;
  args?: unknown[] | string;
  error?: string;
}
