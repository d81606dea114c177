// How the large controls rewrite a profile, and remember what it was, so that turning back loses nothing.
import type { Profile } from "../../api/types";

export const FULL_TURN = 100;

/** One large control. */
export interface Trait<Kind extends Profile = Profile> {
  label: string;
  /** Words for its two ends. */
  ends: [less: string, more: string];
  /** `by` is 1 for the way from the middle to the top, and is never 0. Turning by -`by` should about undo it. */
  turn(profile: Kind, by: number): Kind;
}

/** Each control's place, by its label. One that is missing is in the middle, at 0. */
export type Places = Readonly<Partial<Record<string, number>>>;

interface Memory {
  /** The profile as it was last edited by other means, and the places then. Each turn starts again from it. */
  base: Profile;
  basePlaces: Places;
  /** What the last turn gave. */
  result: Profile;
  places: Places;
}

/** A symbol rides along through edits, undo and A and B, and reaches neither JSON nor a draft. */
const MEMORY = Symbol("large controls");

type Remembering = Profile & { [MEMORY]?: Memory };

const fieldsOf = (profile: Profile): Record<string, unknown> => Object.fromEntries(Object.entries(profile));

export const placesOf = (profile: Remembering): Places => profile[MEMORY]?.places ?? {};

/** An edit of a field that the controls have rewritten makes a new base. Any other joins the old one. */
function startOf(profile: Remembering): Pick<Memory, "base" | "basePlaces"> {
  const now = fieldsOf(profile);
  const memory = profile[MEMORY];
  const afresh = { base: now as unknown as Profile, basePlaces: placesOf(profile) };
  if (!memory) return afresh;
  const [base, result] = [fieldsOf(memory.base), fieldsOf(memory.result)];
  for (const key of Object.keys({ ...now, ...result })) {
    if (now[key] === result[key]) continue;
    if (base[key] !== result[key]) return afresh;
    base[key] = now[key];
  }
  return { base: base as unknown as Profile, basePlaces: memory.basePlaces };
}

/** The profile with the controls at those places. A field that is to go is undefined, so it serves as a patch. */
export function turned(profile: Profile, traits: readonly Trait[], places: Places): Profile {
  const start = startOf(profile);
  const result = traits.reduce((model, trait) => {
    const by = (places[trait.label] ?? 0) - (start.basePlaces[trait.label] ?? 0);
    return by ? trait.turn(model, by / FULL_TURN) : model;
  }, start.base);
  const cleared = Object.fromEntries(Object.keys(profile).map((key) => [key, undefined]));
  const next: Remembering = { ...cleared, ...result, [MEMORY]: { ...start, result, places } };
  return next;
}
