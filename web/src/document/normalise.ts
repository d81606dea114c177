// The daemon takes keywords in any letter case, and null for a field that is left out. The editors see one spelling.
import type { Profile } from "../api/types";

const PROFILE_KEYWORDS = ["kind", "model", "method"];

/** The fields that hold objects or lists of them, and the keywords within each. Other fields stay as they are. */
const PARTS: Record<string, string[] | undefined> = {
  profile: PROFILE_KEYWORDS,
  vowels: PROFILE_KEYWORDS,
  excitation: ["type"],
  shape: ["prototype"],
  zones: [],
  modes: [],
  impacts: [],
  beats: [],
  knock: [],
  formants: [],
  resonance_edits: [],
};

function tidied(part: unknown, keywords: string[]): unknown {
  if (Array.isArray(part)) return part.map((item) => tidied(item, keywords));
  if (typeof part !== "object" || part === null) return part;
  const fields = Object.entries(part as Record<string, unknown>).filter(([, value]) => value !== null);
  return Object.fromEntries(
    fields.map(([key, value]) => {
      const inner = Object.hasOwn(PARTS, key) && PARTS[key];
      if (inner) return [key, tidied(value, inner)];
      return [key, keywords.includes(key) && typeof value === "string" ? value.toLowerCase() : value];
    }),
  );
}

export const normalised = (profile: Profile): Profile => tidied(profile, PROFILE_KEYWORDS) as Profile;
