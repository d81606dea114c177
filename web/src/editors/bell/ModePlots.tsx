// A bell's modes twice over one axis of frequency: their levels above, and their decays below.
import { describe } from "../../controls/quantity";
import { without } from "../../lib/lists";
import { pitchName } from "../../lib/notes";
import { clamp, formatNumber, rounded, significant } from "../../lib/numbers";
import { usePacedDrag } from "../../lib/usePacedDrag";
import { covering, dbAxis, t60Axis } from "../../plot/axes";
import type { Point } from "../../plot/frame";
import { Ghost } from "../../plot/Ghost";
import { CROWD, Handles, type Carry } from "../../plot/Handles";
import { Crosses, Stems } from "../../plot/marks";
import { Plot } from "../../plot/Plot";
import { Marquee } from "../../plot/Surface";
import { useSteady, type Zoom } from "../../plot/zoom";
import { decayPoints, levelPoints } from "../points";
import { HZ, T60 } from "../quantities";
import { MODE_DB, type Mode } from "./bell";

const FLOOR_DB = -130;

const levelOf = ({ hz, db = 0 }: Mode): Point => ({ x: hz, y: db });
const decayOf = ({ hz, t60 }: Mode): Point => ({ x: hz, y: t60 });

interface Props {
  modes: Mode[];
  /** Where the waveguide really rings. */
  resonances?: Required<Mode>[];
  zoom: Zoom;
  selected: number[];
  solo: boolean;
  onSelect: (indices: number[]) => void;
  onChange: (modes: Mode[]) => void;
  /** Lets modes be heard that a drag has not yet passed to `onChange`. */
  onTry: (modes: Mode[]) => void;
  onAdd: (mode: Partial<Mode> & { hz: number }) => void;
  onDelete: (indices: readonly number[]) => void;
}

export function ModePlots({
  modes,
  resonances,
  zoom,
  selected,
  solo,
  onSelect,
  onChange,
  onTry,
  onAdd,
  onDelete,
}: Props) {
  const levels = modes.map(levelOf);
  const decays = modes.map(decayOf);
  const heights = levels.map(({ y }) => Math.max(y, FLOOR_DB));
  const dbs = useSteady(covering([Math.min(...heights) - 5, Math.max(...heights) + 5], [-80, 0], 10));
  const seconds = decays.map(({ y }) => y);
  const t60s = useSteady(
    covering([Math.min(...seconds) / 1.3, Math.max(...seconds) * 1.3], [0.1, 25], 2, true),
  );

  function words(index: number): string {
    const { hz, db = 0, t60 } = modes[index] ?? { hz: 1, t60: 1 };
    return `${formatNumber(hz, 6)} Hz · ${pitchName(hz)} · ${describe(db, MODE_DB)} · ${describe(t60, T60)}`;
  }

  const paced = usePacedDrag(onChange, onTry);
  const moveTo = modes.length > CROWD ? paced.move : onChange;
  const grab = (move: (mode: Mode, carry: Carry) => Mode) => (indices: readonly number[]) => {
    const moving = new Set(indices);
    return (carry: Carry) =>
      moveTo(modes.map((mode, index) => (moving.has(index) ? move(mode, carry) : mode)));
  };

  function moveLevel(mode: Mode, carry: Carry): Mode {
    const { x, y } = carry({ x: mode.hz, y: mode.db ?? 0 });
    const db = y === (mode.db ?? 0) ? mode.db : clamp(rounded(y, 2), MODE_DB);
    return { ...mode, hz: x === mode.hz ? x : clamp(rounded(x, 3), HZ), db };
  }

  function moveDecay(mode: Mode, carry: Carry): Mode {
    return { ...mode, t60: clamp(significant(carry({ x: mode.hz, y: mode.t60 }).y, 4), T60) };
  }

  const selection = { selected, onSelect };
  const chosen = (points: Point[]): Point[] => selected.flatMap((index) => points[index] ?? []);
  const ghost = (points: Point[], pointOf: (mode: Mode) => Point) =>
    paced.dragging && (
      <Ghost
        points={chosen(points)}
        draft={paced.draft}
        heldIn={(draft) => {
          const held = draft[selected.at(-1) ?? -1];
          return held && pointOf(held);
        }}
      />
    );
  const ink = solo ? "muted" : "wanted";
  return (
    <>
      <Plot
        label="Levels"
        class="tall"
        x={{ ...zoom.axis, bare: true }}
        y={dbAxis(dbs)}
        zoom={zoom}
        notes
        above={ghost(levels, levelOf)}
      >
        <Stems class={ink} points={without(levels, selected)} />
        <Stems class="chosen" points={chosen(levels)} />
        <Marquee {...selection} points={levels} onAdd={({ x, y }) => onAdd({ hz: x, db: rounded(y, 1) })} />
        <Handles
          {...selection}
          class={ink}
          noun="Mode"
          points={levels}
          describe={words}
          onGrab={grab(moveLevel)}
          onDelete={onDelete}
        />
        <Crosses class="achieved" points={levelPoints(resonances)} />
      </Plot>
      <Plot label="Decays" x={zoom.axis} y={t60Axis(t60s)} zoom={zoom} above={ghost(decays, decayOf)}>
        <Stems class={`${ink} faint`} points={without(decays, selected)} />
        <Stems class="chosen" points={chosen(decays)} />
        <Marquee
          {...selection}
          points={decays}
          onAdd={({ x, y }) => onAdd({ hz: x, t60: significant(y, 3) })}
        />
        <Handles
          {...selection}
          class={ink}
          noun="Decay of mode"
          only="y"
          points={decays}
          describe={(index) => describe(modes[index]?.t60 ?? 0, T60)}
          onGrab={grab(moveDecay)}
          onDelete={onDelete}
        />
        <Crosses class="achieved" points={decayPoints(resonances)} />
      </Plot>
    </>
  );
}
