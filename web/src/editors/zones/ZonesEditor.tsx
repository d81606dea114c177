import type { ComponentType } from "preact";
import { useState } from "preact/hooks";
import type { Profile } from "../../api/types";
import { Button } from "../../controls/Button";
import { optionsOf, Select } from "../../controls/Choice";
import { Knob } from "../../controls/Knob";
import { NumberTable } from "../../controls/NumberTable";
import { Captioned, Hint, Panel } from "../../controls/Panel";
import { fetchStored } from "../../document/workspace";
import { patched, without } from "../../lib/lists";
import { noteName } from "../../lib/notes";
import { counted } from "../../lib/numbers";
import { profileNames } from "../../state/daemon";
import { attempt } from "../../state/messages";
import { Character } from "../character/Character";
import { useTrial, type EditorProps } from "../editor";
import { Instrument } from "../PlayingControls";
import { Divider, Rack } from "../Rack";
import { ZoneMap } from "./ZoneMap";
import {
  boundsOf,
  MAX_ZONES,
  rootOf,
  spread,
  velocityOf,
  ZONE_FIELDS,
  type Bounds,
  type Zoned,
} from "./zones";

interface OverviewProps extends EditorProps<Zoned> {
  index: number;
  onSelect: (index: number) => void;
  onOpen: () => void;
}

function Overview({ subject, profile, change, index, onSelect, onOpen }: OverviewProps) {
  const { zones } = profile;
  const kind = zones[0]?.profile.kind;
  useTrial(subject, profile);

  async function add(name: string): Promise<void> {
    const added = (await fetchStored(name)).profile;
    const next = spread([...zones, { name, profile: added }]);
    change({ zones: next });
    onSelect(next.findIndex((zone) => zone.profile === added));
  }

  function setBounds(at: number, patch: Partial<Bounds>): void {
    const next = patched(zones, at, patch);
    if (next.map(boundsOf).some((zone) => zone.low > zone.high || zone.velocity_low > zone.velocity_high))
      throw new Error("A zone cannot end before it begins");
    change({ zones: next });
  }

  const tools = (
    <>
      <Button label="Edit this zone's sound" icon="draw" onClick={onOpen} />
      <Button
        iconOnly
        icon="delete"
        label="Delete this zone"
        disabled={zones.length < 2}
        onClick={() => change({ zones: without(zones, [index]) })}
      />
    </>
  );
  const addable = zones.length < MAX_ZONES ? profileNames((info) => info.kind === kind && !info.zones) : [];
  const chosen = zones[index];
  const page = (
    <>
      <Button
        label="Blend"
        title="Each note lies between the zones round it, so that no seam is heard"
        pressed={profile.blend ?? false}
        onClick={() => change({ blend: profile.blend ? undefined : true })}
      />
      {profile.blend && chosen && (
        <Knob
          label={`Zone ${index + 1} velocity`}
          help="The velocity at which this zone is heard alone"
          value={velocityOf(chosen)}
          quantity={{ min: 0, max: 1, digits: 2 }}
          onChange={(velocity) => change({ zones: patched(zones, index, { velocity }) })}
        />
      )}
      <Divider />
      <Captioned caption="Add a zone">
        <Select
          label="Add a zone"
          value=""
          options={optionsOf(addable, "Choose a profile…")}
          onChange={(name) => attempt(add(name))}
        />
      </Captioned>
      <Button
        label="Spread by pitch"
        title="Makes neighbours meet midway between their pitches"
        onClick={() => change({ zones: spread(zones) })}
      />
      <Hint>A zone holds its own copy of the profile. Adding one spreads them all by pitch.</Hint>
    </>
  );

  return (
    <div class="editor zones">
      <Panel title="Zones" class="stage" tools={tools}>
        <ZoneMap
          zones={zones}
          blend={profile.blend}
          index={index}
          onSelect={onSelect}
          onOpen={onOpen}
          onChange={(next) => change({ zones: next })}
        />
        <Hint>
          {profile.blend
            ? "Each zone is heard alone at its dot, and notes between the dots are blended."
            : "Pick a zone and drag its edges. A note outside all zones plays the nearest."}
        </Hint>
      </Panel>
      <Panel title="Values" class="side" tools={<span class="caption">{counted(zones.length, "zone")}</span>}>
        <NumberTable
          noun="Zone"
          fields={ZONE_FIELDS}
          items={zones}
          aside={{ heading: "Pitch", text: (zone) => noteName(rootOf(zone)) }}
          selected={[index]}
          onSelect={(indices) => onSelect(indices.at(-1) ?? index)}
          onChange={setBounds}
        />
      </Panel>
      <Rack pages={{ Zones: page }} profile={profile} change={change} />
    </div>
  );
}

/** The map of zones, or `Inner` on the sound of one. */
export function ZonesEditor({
  Inner,
  ...props
}: EditorProps<Zoned> & { Inner: ComponentType<EditorProps<Profile>> }) {
  const { zones } = props.profile;
  const [chosen, setChosen] = useState(0);
  const [opened, setOpened] = useState(false);
  const index = Math.min(chosen, zones.length - 1);
  const zone = zones[index];
  if (!opened || !zone)
    return (
      <>
        <Character profile={props.profile} change={props.change} />
        <Overview {...props} index={index} onSelect={setChosen} onOpen={() => setOpened(true)} />
      </>
    );

  const options = zones.map((other, at) => ({
    value: String(at),
    label: [`Zone ${at + 1}`, noteName(rootOf(other)), other.name].filter(Boolean).join(" · "),
  }));
  return (
    <>
      <div class="toolbar">
        <Button icon="zones" label="All zones" onClick={() => setOpened(false)} />
        <Select
          label="Zone"
          value={String(index)}
          options={options}
          onChange={(value) => setChosen(Number(value))}
        />
        <Hint>While it is open, this zone plays on every key.</Hint>
      </div>
      <Instrument.Provider value={props.profile}>
        <Inner
          key={index}
          subject={`${props.subject}/${index}`}
          profile={zone.profile}
          change={(patch) =>
            props.change({ zones: patched(zones, index, { profile: { ...zone.profile, ...patch } }) })
          }
        />
      </Instrument.Provider>
    </>
  );
}
