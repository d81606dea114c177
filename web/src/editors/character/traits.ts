// The large controls of each kind.
import type { ModelKind, Profile } from "../../api/types";
import { BELL_TRAITS } from "../bell/traits";
import { BODY_TRAITS } from "../body/traits";
import { VOICE_TRAITS } from "../formant/traits";
import { ROOM_TRAITS } from "../room/traits";
import { STRING_TRAITS } from "../string/traits";
import type { Zoned } from "../zones/zones";
import type { Trait } from "./turning";

const TRAITS: Record<ModelKind, Trait[]> = {
  bell: BELL_TRAITS,
  string: STRING_TRAITS,
  formant: VOICE_TRAITS,
  body: BODY_TRAITS,
  room: ROOM_TRAITS,
};

const inEveryZone = (trait: Trait): Trait<Zoned> => ({
  ...trait,
  turn: (zoned, by) => ({
    ...zoned,
    zones: zoned.zones.map((zone) => ({ ...zone, profile: trait.turn(zone.profile, by) })),
  }),
});

export function traitsOf(profile: Profile): Trait[] {
  if (profile.kind !== "zones") return TRAITS[profile.kind];
  const first = (profile as Zoned).zones[0];
  return first ? traitsOf(first.profile).map(inEveryZone) : [];
}
