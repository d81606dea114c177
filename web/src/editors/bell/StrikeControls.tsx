import { useState } from "preact/hooks";
import { Button } from "../../controls/Button";
import { Segmented, Select, type Option } from "../../controls/Choice";
import { Knobs, type Field } from "../../controls/fields";
import { Captioned } from "../../controls/Panel";
import { patched } from "../../lib/lists";
import { Divider } from "../Rack";
import { CONTACT, excitationsOf, type Bell, type Excitation } from "./bell";

type Type = NonNullable<Excitation["type"]>;

const MAX_IMPACTS = 8;

const TYPES: Option<Type>[] = [
  { value: "impulse", label: "Impulse" },
  { value: "mallet", label: "Mallet" },
  { value: "noise", label: "Noise" },
  { value: "residual", label: "Recorded" },
];

const SECONDS = { key: "seconds", unit: "s", min: 0.00001, max: 1, digits: 2 } as const;

const tilt = (initial: number): Field<"velocity_tilt"> => ({
  key: "velocity_tilt",
  label: "Soft tilt",
  help: "dB that the softest strike loses in each octave",
  unit: "dB",
  min: 0,
  max: 24,
  initial,
});

const ATTACK: Field<"attack"> = {
  key: "attack",
  label: "Attack",
  help: "Fades in a transposed or softened note, so that it does not click",
  unit: "s",
  min: 0,
  max: 0.05,
  initial: 0,
  digits: 2,
  travel: { min: 0, max: 0.005 },
};

const FIELDS: Record<Type, Field<"seconds" | "residual_db" | "velocity_tilt">[]> = {
  impulse: [tilt(0)],
  mallet: [
    { ...SECONDS, label: "Contact", help: "A longer contact is a softer mallet", initial: CONTACT.initial },
    tilt(0),
  ],
  noise: [{ ...SECONDS, label: "Burst", help: "The burst's decay time", initial: 0.005 }, tilt(6)],
  residual: [
    {
      key: "residual_db",
      label: "Clapper",
      unit: "dB",
      min: -300,
      max: 60,
      initial: 0,
      travel: { min: -60, max: 24 },
    },
    tilt(6),
  ],
};

const impactFields = (number: number): Field<"seconds" | "db">[] => [
  {
    key: "seconds",
    label: `Bounce ${number}`,
    unit: "s",
    min: 0,
    max: 10,
    digits: 3,
    travel: { min: 0.002, max: 2 },
  },
  {
    key: "db",
    label: `Level ${number}`,
    unit: "dB",
    min: -300,
    max: 60,
    initial: 0,
    travel: { min: -60, max: 6 },
  },
];

export function StrikeControls({
  bell,
  change,
}: {
  bell: Omit<Bell, "modes">;
  change: (patch: Partial<Bell>) => void;
}) {
  const all = excitationsOf(bell);
  const [chosen, setChosen] = useState(0);
  const index = Math.min(chosen, all.length - 1);
  const excitation = all[index] ?? {};
  const { type = "impulse", impacts = [] } = excitation;
  const types = TYPES.filter(({ value }) => value !== "residual" || excitation.residual);

  function set(patch: Excitation): void {
    const whole = { ...excitation, type, ...patch };
    change({ excitation: Array.isArray(bell.excitation) ? patched(all, index, whole) : whole });
  }

  function addImpact(): void {
    const { seconds = 0, db = 0 } = impacts.at(-1) ?? {};
    set({ impacts: [...impacts, { seconds: Math.min(10, seconds + 0.05), db: Math.max(-60, db - 9) }] });
  }

  return (
    <>
      {all.length > 1 && (
        <Captioned caption="Strike">
          <Select
            label="Strike"
            value={String(index)}
            options={all.map(({ velocity_low = 0, velocity_high = 1 }, at) => ({
              value: String(at),
              label: `${at + 1}: velocity ${velocity_low} to ${velocity_high}`,
            }))}
            onChange={(value) => setChosen(Number(value))}
          />
        </Captioned>
      )}
      <Captioned caption="Struck by">
        <Segmented
          label="Excitation"
          value={type}
          options={types}
          onChange={(next) => set({ type: next, seconds: undefined })}
        />
      </Captioned>
      <Knobs fields={FIELDS[type]} item={excitation} onChange={set} />
      <Knobs fields={[ATTACK]} item={excitation} onChange={set} />
      <Divider />
      {impacts.map((impact, at) => (
        <Knobs
          key={at}
          fields={impactFields(at + 1)}
          item={impact}
          onChange={(patch) => set({ impacts: patched(impacts, at, patch) })}
        />
      ))}
      <Captioned caption="Bounces">
        <div class="group">
          <Button
            iconOnly
            icon="subtract"
            label="Remove a bounce"
            disabled={!impacts.length}
            onClick={() => set({ impacts: impacts.length > 1 ? impacts.slice(0, -1) : undefined })}
          />
          <Button
            iconOnly
            icon="add"
            label="Add a bounce"
            disabled={impacts.length >= MAX_IMPACTS}
            onClick={addImpact}
          />
        </div>
      </Captioned>
    </>
  );
}
