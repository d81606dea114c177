import { Button } from "../../controls/Button";
import { Segmented, type Option } from "../../controls/Choice";
import { Knobs, type Field } from "../../controls/fields";
import { Captioned } from "../../controls/Panel";
import type { EditorProps } from "../editor";
import { HeardOn } from "../HeardOn";
import type { Body, ResonanceEdit } from "./body";
import { BOOST_DB, WIDEN, type Peak } from "./resonances";

const METHODS: Option<"model" | "modify">[] = [
  { value: "model", label: "Model", help: "An all-pole model of the wanted curve" },
  { value: "modify", label: "Modify", help: "The recorded response, through a model of the changes" },
];

const FIELDS: Field<"order" | "warp">[] = [
  {
    key: "order",
    label: "Order",
    help: "Poles in the model: its detail",
    min: 1,
    max: 4096,
    initial: 250,
    whole: true,
    travel: { min: 8, max: 2048 },
  },
  {
    key: "warp",
    label: "Warp",
    help: "More gives the low resonances more of the poles",
    min: 0,
    max: 0.9,
    initial: 0.75,
  },
];

export function BodyControls({ profile: body, change }: Omit<EditorProps<Body>, "subject">) {
  return (
    <>
      <HeardOn />
      <Captioned caption="Method">
        <Segmented
          label="Method"
          value={body.method ?? "model"}
          options={METHODS.map((method) =>
            method.value === "modify" && !body.impulse
              ? { ...method, disabled: true, help: "It needs a body that was fitted to a recording" }
              : method,
          )}
          onChange={(method) => change({ method })}
        />
      </Captioned>
      <Knobs fields={FIELDS} item={body} onChange={change} />
    </>
  );
}

interface PeakProps {
  peak: Peak;
  onEdit: (patch: Partial<ResonanceEdit>) => void;
  onReset: () => void;
}

export function ResonanceControls({ peak: { edit }, onEdit, onReset }: PeakProps) {
  const reach = Math.round(edit.hz / 2);
  const fields: Field<"db" | "shift_hz" | "widen">[] = [
    {
      key: "db",
      label: "Boost",
      unit: "dB",
      ...BOOST_DB,
      initial: 0,
      digits: 3,
      travel: { min: -24, max: 24 },
    },
    { key: "shift_hz", label: "Shift", unit: "Hz", min: -reach, max: reach, initial: 0, digits: 3 },
    { key: "widen", label: "Widen", unit: "factor", ...WIDEN, initial: 1, digits: 3 },
  ];
  return (
    <>
      <Knobs fields={fields} item={edit} onChange={onEdit} />
      <Button label="Reset" title="Put this resonance back as it was" onClick={onReset} />
    </>
  );
}
