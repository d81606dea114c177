// A profile of key zones, as docs/reference/zones.md gives it.
import type { ModelKind, Profile } from "../../api/types";
import type { Field } from "../../controls/fields";
import { noteOfHz } from "../../lib/notes";

export const MAX_ZONES = 128;

export interface Zone {
  profile: Profile;
  name?: string;
  low?: number;
  high?: number;
  velocity_low?: number;
  velocity_high?: number;
  velocity?: number;
}

export interface Zoned extends Profile {
  zones: Zone[];
  blend?: boolean;
}

export type Bounds = Required<Omit<Zone, "profile" | "name" | "velocity">>;

const KEYS = { min: -128, max: 256 };

export const ZONE_FIELDS: Field<keyof Bounds>[] = [
  { key: "low", label: "From", help: "Lowest MIDI note", ...KEYS, initial: 0 },
  { key: "high", label: "To", help: "Highest MIDI note", ...KEYS, initial: 127 },
  { key: "velocity_low", label: "Softest", min: 0, max: 1, initial: 0, digits: 2 },
  { key: "velocity_high", label: "Hardest", min: 0, max: 1, initial: 1, digits: 2 },
];

export function boundsOf({
  low = KEYS.min,
  high = KEYS.max,
  velocity_low = 0,
  velocity_high = 1,
}: Zone): Bounds {
  return { low, high, velocity_low, velocity_high };
}

/** The velocity at which a blended zone is heard alone. */
export function velocityOf(zone: Zone): number {
  const { velocity_low, velocity_high } = boundsOf(zone);
  return zone.velocity ?? (velocity_low + velocity_high) / 2;
}

/** The profile's kind, or that of its zones. */
export const modelKindOf = (profile: Profile): ModelKind =>
  (profile.kind === "zones" ? (profile as Zoned).zones[0]?.profile.kind : profile.kind) as ModelKind;

export const rootOf = (zone: Zone): number => noteOfHz(zone.profile.pitch_hz ?? 440);

/** Sorted by pitch, with neighbours meeting midway. Zones within 35 cents are layers of one note. */
export function spread(zones: readonly Zone[]): Zone[] {
  const sorted = [...zones].sort((one, other) => rootOf(one) - rootOf(other));
  const roots = sorted.map(rootOf);
  const midway = (root: number, other?: number) =>
    other === undefined ? undefined : Math.floor((root + other) / 2) + 0.5;
  return sorted.map((zone) => {
    const root = rootOf(zone);
    return {
      ...zone,
      low: midway(
        root,
        roots.findLast((other) => other < root - 0.35),
      ),
      high: midway(
        root,
        roots.find((other) => other > root + 0.35),
      ),
    };
  });
}

/** An instrument whose one zone is that profile. */
export const zonedFrom = (name: string, profile: Profile): Zoned => ({
  format: 1,
  kind: "zones",
  zones: [{ name, profile }],
});
