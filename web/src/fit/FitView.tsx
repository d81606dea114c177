import { computed } from "@preact/signals";
import { Segmented, type Option } from "../controls/Choice";
import { Icon } from "../controls/Icon";
import { Hint } from "../controls/Panel";
import { instrument } from "./instrument/Instrument";
import { InstrumentView } from "./instrument/InstrumentView";
import { ALL_KINDS } from "./kinds";
import { Progress, Trouble } from "./Progress";
import { cancel, fit, kind, result, source, work } from "./single";
import { SingleView } from "./SingleView";
import { SourceButtons } from "./SourceButtons";
import { subject, type Subject } from "./subject";

const SUBJECTS: Option<Subject>[] = [
  { value: "recording", label: "One recording", icon: "wave" },
  { value: "instrument", label: "Instrument", icon: "zones" },
];

/** Whether the view has something for the keys to play. */
export const hasModel = computed(
  () => (subject.value === "instrument" ? instrument.value?.result.value : result.value) !== undefined,
);

function DropZone() {
  return (
    <div class="drop-zone">
      <Icon name="wave" />
      <h1>Drop recordings here</h1>
      <Hint>
        One strike of a bell, one note of a string, a held vowel, a knock on an instrument's body, or a clap
        in a room.
      </Hint>
      <Hint>Several notes, a folder of them, or an SFZ file with its samples make a whole instrument.</Hint>
      <Segmented
        label="Kind of sound"
        value={kind.value}
        options={ALL_KINDS}
        onChange={(chosen) => (kind.value = chosen)}
      />
      <SourceButtons first />
      <Progress work={work} onCancel={cancel} />
      <Trouble work={work} onGoOn={fit} />
    </div>
  );
}

export function FitView() {
  const built = instrument.value;
  return (
    <div class="fit-page">
      {built && (
        <Segmented
          label="What is fitted"
          value={subject.value}
          options={SUBJECTS}
          onChange={(chosen) => (subject.value = chosen)}
        />
      )}
      {built && subject.value === "instrument" ? (
        <InstrumentView key={built} instrument={built} />
      ) : source.value ? (
        <SingleView source={source.value} />
      ) : (
        <DropZone />
      )}
    </div>
  );
}
