import { optionsOf, Select } from "../controls/Choice";
import { Captioned } from "../controls/Panel";
import { chosenEffectSource, effectSource } from "../sound/trial";
import { profileNames } from "../state/daemon";
import { isEffect } from "../state/kinds";

/** The choice of what plays through a body or a room. */
export function HeardOn() {
  return (
    <Captioned caption="Heard on">
      <Select
        label="Heard on"
        value={effectSource.value}
        options={optionsOf(profileNames((info) => !isEffect(info.kind)))}
        onChange={(name) => (chosenEffectSource.value = name)}
      />
    </Captioned>
  );
}
