import { least } from "d3-array";
import { useMemo, useState } from "preact/hooks";
import { Button } from "../../controls/Button";
import { Segmented, type Option } from "../../controls/Choice";
import { Knobs } from "../../controls/fields";
import { NumberTable } from "../../controls/NumberTable";
import { Captioned, Panel } from "../../controls/Panel";
import { patched, without } from "../../lib/lists";
import { memo } from "../../lib/memo";
import { pitchName } from "../../lib/notes";
import { clamp, counted, formatNumber, rounded } from "../../lib/numbers";
import { useHandler } from "../../lib/useHandler";
import { useUnchanged } from "../../lib/useUnchanged";
import { covering, hzAxis } from "../../plot/axes";
import { useSteady, useZoom } from "../../plot/zoom";
import { ZoomButtons } from "../../plot/ZoomButtons";
import { tell } from "../../state/messages";
import { tryChange, useAchieved, useTrial, type EditorProps } from "../editor";
import { Footer } from "../Footer";
import { HZ, PITCH } from "../quantities";
import { Divider, Rack } from "../Rack";
import {
  MAX_MODES,
  MODE_FIELDS,
  partnersOf,
  PHASED_MODE_FIELDS,
  soloed,
  type Bell,
  type BellAchieved,
  type Mode,
} from "./bell";
import { ModePlots } from "./ModePlots";
import { StrikeControls } from "./StrikeControls";

const MODELS: Option<"modal" | "waveguide">[] = [
  { value: "modal", label: "Modal", help: "One resonator for each mode" },
  { value: "waveguide", label: "Waveguide", help: "The lowest partials on delay loops" },
];

const NOTE_COLUMN = { heading: "Note", text: (mode: Mode) => pitchName(mode.hz) };

const nearest = (modes: Mode[], hz: number): Mode | undefined =>
  least(modes, (mode) => Math.abs(Math.log(mode.hz / hz)));

/** It is given the bell without its modes, so a drag does not draw it again. */
const BellRack = memo(
  ({ bell, change }: { bell: Omit<Bell, "modes">; change: EditorProps<Bell>["change"] }) => {
    const strike = (
      <>
        <Captioned caption="Model">
          <Segmented
            label="Model"
            value={bell.model ?? "modal"}
            options={MODELS}
            onChange={(model) => change({ model })}
          />
        </Captioned>
        <Knobs fields={[PITCH]} item={bell} onChange={change} />
        <Divider />
        <StrikeControls bell={bell} change={change} />
      </>
    );

    return <Rack pages={{ Bell: strike }} profile={bell} change={change} />;
  },
);

export function BellEditor({ subject, profile: bell, change }: EditorProps<Bell>) {
  const { modes, ...settings } = bell;
  const [selection, setSelected] = useState<number[]>([]);
  const [soloWanted, setSolo] = useState(false);
  const [phases, setPhases] = useState(false);
  const selected = selection.filter((index) => index < modes.length);
  const solo = soloWanted && selected.length > 0;
  const soloIndices = solo ? selection : undefined;
  const waveguide = bell.model === "waveguide";

  useTrial(
    subject,
    useMemo(() => (soloIndices ? soloed(bell, soloIndices) : bell), [bell, soloIndices]),
  );
  const achieved = useAchieved<Bell, BellAchieved>(waveguide ? bell : undefined)?.answer;

  const frequencies = modes.map((mode) => mode.hz);
  const reach = [Math.min(...frequencies) / 1.4, Math.max(...frequencies) * 1.2];
  const zoom = useZoom(hzAxis(useSteady(covering(reach, [400, 11000], Math.SQRT2, true))));
  const focus = modes[selected.at(-1) ?? -1];
  const partners = focus ? partnersOf(modes, focus) : [];
  const partner = focus && nearest(partners, focus.hz);

  function add(mode: Partial<Mode> & { hz: number }): void {
    if (modes.length >= MAX_MODES) {
      tell(`A bell has at most ${MAX_MODES} modes.`, "error");
      return;
    }
    const { t60 = 2, db = 0 } = nearest(modes, mode.hz) ?? {};
    const above = modes.findIndex((other) => other.hz > mode.hz);
    const index = above < 0 ? modes.length : above;
    const added = { t60, db: Math.max(-120, db - 6), ...mode, hz: clamp(rounded(mode.hz, 2), HZ) };
    change({ modes: [...modes.slice(0, index), added, ...modes.slice(index)] });
    setSelected([index]);
  }

  function remove(indices: readonly number[]): void {
    if (indices.length >= modes.length) {
      tell("A bell needs at least one mode.", "error");
      return;
    }
    change({ modes: without(modes, indices) });
    setSelected([]);
  }

  function tryModes(next: Mode[]): void {
    const changed = { ...bell, modes: next };
    tryChange(subject, soloIndices ? soloed(changed, soloIndices) : changed);
  }

  function showPair(): void {
    const group = [focus?.hz ?? 1, ...partners.map((mode) => mode.hz)];
    zoom.show([Math.min(...group), Math.max(...group)]);
  }

  const tools = (
    <>
      {partner && (
        <Button
          tone="quiet"
          icon="zoomIn"
          label={`Beats at ${formatNumber(Math.abs(partner.hz - focus.hz), 3)} Hz`}
          title="Zoom in on the pair"
          onClick={showPair}
        />
      )}
      <div class="group">
        <Button
          iconOnly
          icon="add"
          label={focus ? "Add a mode that beats with this one" : "Add a mode"}
          onClick={() =>
            add({ hz: focus ? focus.hz + 1.5 : Math.sqrt(zoom.axis.domain[0] * zoom.axis.domain[1]) })
          }
        />
        <Button
          iconOnly
          icon="delete"
          label="Delete the selected modes"
          disabled={!focus}
          onClick={() => remove(selected)}
        />
        <Button
          tone="quiet"
          label="Solo"
          title="Hear only the selected modes"
          pressed={soloWanted}
          onClick={() => setSolo(!soloWanted)}
        />
      </div>
      <ZoomButtons zoom={zoom} focus={focus?.hz} />
    </>
  );

  return (
    <div class="editor bell">
      <Panel title="Modes" class="stage" tools={tools}>
        <ModePlots
          modes={modes}
          resonances={achieved?.resonances}
          zoom={zoom}
          selected={selected}
          solo={solo}
          onSelect={setSelected}
          onChange={(next) => change({ modes: next })}
          onTry={tryModes}
          onAdd={add}
          onDelete={remove}
        />
        <Footer
          hint="Drag a mode, or a box round several. Double-click adds one. Scroll or pinch to zoom."
          remarks={achieved?.remarks}
          legend={waveguide ? { "achieved cross": "Waveguide" } : undefined}
        />
      </Panel>
      <Panel
        title="Values"
        class="side"
        tools={
          <>
            <span class="caption">{counted(modes.length, "mode")}</span>
            <Button tone="quiet" label="Phases" pressed={phases} onClick={() => setPhases(!phases)} />
          </>
        }
      >
        <NumberTable
          noun="Mode"
          fields={phases ? PHASED_MODE_FIELDS : MODE_FIELDS}
          items={modes}
          aside={phases ? undefined : NOTE_COLUMN}
          selected={selected}
          onSelect={setSelected}
          onChange={(index, patch) => change({ modes: patched(modes, index, patch) })}
        />
      </Panel>
      <BellRack bell={useUnchanged(settings)} change={useHandler(change)} />
    </div>
  );
}
