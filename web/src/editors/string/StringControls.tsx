import { Segmented, type Option } from "../../controls/Choice";
import { Knobs, type Field } from "../../controls/fields";
import { Captioned } from "../../controls/Panel";
import type { EditorProps } from "../editor";
import { PITCH, T60 } from "../quantities";
import { Divider } from "../Rack";
import { EXCITATION_DEFAULTS, type Excitation, type StringAchieved, type StringProfile } from "./string";

type Type = NonNullable<Excitation["type"]>;

const STRING_FIELDS: Field<"pitch_hz" | "inharmonicity" | "loss_order" | "dispersion_order" | "release">[] = [
  PITCH,
  {
    key: "inharmonicity",
    label: "Inharmonicity",
    help: "How far stiffness stretches the partials",
    min: 0,
    max: 0.1,
    initial: 0,
    digits: 2,
    knee: 1e-5,
  },
  {
    key: "loss_order",
    label: "Loss order",
    help: "How closely the filter follows the decay curve",
    min: 1,
    max: 16,
    initial: 8,
    whole: true,
  },
  {
    key: "dispersion_order",
    label: "Stretch order",
    help: "How many partials are stretched exactly",
    min: 0,
    max: 32,
    whole: true,
  },
  {
    key: "release",
    label: "Damper",
    help: "Decay time after a note is released",
    ...T60,
    min: 0.01,
    initial: 0.15,
  },
];

const TYPES: Option<Type>[] = [
  { value: "impulse", label: "Impulse" },
  { value: "pluck", label: "Pluck" },
  { value: "hammer", label: "Hammer" },
  { value: "recorded", label: "Recorded" },
];

function excitationFields({
  position,
  hardness,
  softening,
}: (typeof EXCITATION_DEFAULTS)[Type]): Field<
  "position" | "hardness" | "softening" | "brightening" | "db"
>[] {
  return [
    {
      key: "position",
      label: "Position",
      help: "Where along the string it is struck",
      min: 0,
      max: 0.5,
      initial: position,
    },
    { key: "hardness", label: "Hardness", min: 0, max: 1, initial: hardness },
    {
      key: "softening",
      label: "Softening",
      help: "Hardness that the softest notes lose",
      min: 0,
      max: 1,
      initial: softening,
    },
    {
      key: "brightening",
      label: "Brightening",
      help: "Treble that notes gain as their hardness goes on from 1 to 2",
      unit: "dB",
      min: 0,
      max: 24,
      initial: 0,
    },
    { key: "db", label: "Level", unit: "dB", min: -120, max: 60, initial: 0, travel: { min: -48, max: 24 } },
  ];
}

interface Props extends Omit<EditorProps<StringProfile>, "subject"> {
  achieved?: StringAchieved;
}

export function StringControls({ profile, change, achieved }: Props) {
  const { excitation = {} } = profile;
  const types = TYPES.filter(({ value }) => value !== "recorded" || excitation.levels);
  const type = types.find(({ value }) => value === excitation.type)?.value ?? "impulse";
  const set = (patch: Excitation): void => change({ excitation: { ...excitation, type, ...patch } });
  return (
    <>
      <Knobs
        fields={STRING_FIELDS}
        item={{ ...profile, dispersion_order: profile.dispersion_order ?? achieved?.dispersion_order ?? 8 }}
        onChange={change}
      />
      <Divider />
      <Captioned caption="Played by">
        <Segmented label="Excitation" value={type} options={types} onChange={(next) => set({ type: next })} />
      </Captioned>
      <Knobs fields={excitationFields(EXCITATION_DEFAULTS[type])} item={excitation} onChange={set} />
    </>
  );
}
