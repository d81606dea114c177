// The row of large controls above an editor's plot.
import { useState } from "preact/hooks";
import type { Profile } from "../../api/types";
import { Fader } from "../../controls/Fader";
import { alike } from "../../lib/alike";
import { memo } from "../../lib/memo";
import { useHandler } from "../../lib/useHandler";
import type { EditorProps } from "../editor";
import { traitsOf } from "./traits";
import { FULL_TURN, placesOf, turned, type Places, type Trait } from "./turning";

const TURN = { min: -FULL_TURN, max: FULL_TURN, initial: 0, whole: true };

interface ControlProps extends Pick<Trait, "label" | "ends"> {
  place: number;
  onTurn: (label: string, place: number) => void;
}

const Control = memo(({ label, ends, place, onTurn }: ControlProps) => (
  <div class="trait">
    <strong>{label}</strong>
    <span class="caption">{place ? ends[Number(place > 0)] : ends.join(" – ")}</span>
    {place !== 0 && (
      <button
        type="button"
        aria-label={`Reset ${label.toLowerCase()} from ${place}`}
        title="Back to the middle"
        onClick={() => onTurn(label, 0)}
      >
        {place > 0 ? `+${place}` : `−${-place}`} ↺
      </button>
    )}
    <Fader
      label={`Overall ${label.toLowerCase()}`}
      value={place}
      quantity={TURN}
      onChange={(to) => onTurn(label, to)}
    />
  </div>
));

export function Character({ profile, change }: Omit<EditorProps<Profile>, "subject">) {
  // A turn that changes nothing, as when a clear voice is made clearer, is no edit. The control still has to move.
  const [idle, setIdle] = useState<{ profile: Profile; places: Places }>();
  const places = idle?.profile === profile ? idle.places : placesOf(profile);
  const traits = traitsOf(profile);

  const turn = useHandler((label: string, place: number) => {
    const wanted = { ...places, [label]: place };
    const next = turned(profile, traits, wanted);
    const changes = !alike(next, profile);
    setIdle(changes ? undefined : { profile, places: wanted });
    if (changes) change(next);
  });

  return (
    <section class="character" aria-label="Character">
      {traits.map(({ label, ends }) => (
        <Control key={label} label={label} ends={ends} place={places[label] ?? 0} onTurn={turn} />
      ))}
    </section>
  );
}
