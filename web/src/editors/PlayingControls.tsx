// What bells, strings, voices and zones share: how repeated notes behave, and how the profile is tried.
import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { Profile } from "../api/types";
import { Knobs, type Field } from "../controls/fields";
import { Knob } from "../controls/Knob";
import { Hint } from "../controls/Panel";
import { trialBow } from "../sound/trial";
import { paramsOf } from "../state/daemon";
import { modelKindOf, type Zoned } from "./zones/zones";

type Repeats = Pick<Profile, "restrike" | "variation">;

const SHARE = { min: 0, max: 1, initial: 0, digits: 2 };

const FIELDS: Field<keyof Repeats>[] = [
  {
    key: "restrike",
    label: "Restrike",
    help: "The share of a key's ring that its next note takes away",
    ...SHARE,
  },
  { key: "variation", label: "Variation", help: "How much each note differs from the last", ...SHARE },
];

/** The instrument round an open zone, whose values the zone has unless it gives its own. */
export const Instrument = createContext<Repeats>({});

interface Props {
  profile: Profile;
  change: (patch: Repeats) => void;
}

export function PlayingControls({ profile, change }: Props) {
  const instrument = useContext(Instrument);
  const zones = profile.kind === "zones" ? (profile as Zoned).zones : [];
  const valueOf = (key: keyof Repeats) => zones[0]?.profile[key] ?? profile[key] ?? instrument[key];
  const bowed = paramsOf(modelKindOf(profile)).some(({ name }) => name === "bow");

  function set(patch: Repeats): void {
    // What is set for a whole instrument holds for all its zones.
    const cleared = Object.fromEntries(Object.keys(patch).map((key) => [key, undefined]));
    const all = zones.map((zone) => ({ ...zone, profile: { ...zone.profile, ...cleared } }));
    const overridden = zones.some((zone) =>
      Object.entries(zone.profile).some(([key, own]) => key in patch && own !== undefined),
    );
    change(overridden ? { ...patch, ...{ zones: all } } : patch);
  }

  return (
    <>
      <Knobs
        fields={FIELDS}
        item={{ restrike: valueOf("restrike"), variation: valueOf("variation") }}
        onChange={set}
      />
      {bowed && (
        <>
          <span class="divider" />
          <Knob
            label="Try a bow"
            value={trialBow.value}
            quantity={SHARE}
            onChange={(force) => (trialBow.value = force)}
          />
          <Hint>
            Above 0, the keys that you hold here are bowed. It is not saved: in a scene, a pool has its own
            bow.
          </Hint>
        </>
      )}
    </>
  );
}
