// A bell's large controls.
import { sort } from "d3-array";
import { clamp, decibels, rounded } from "../../lib/numbers";
import {
  FASTER,
  LONGER,
  octavesAbove,
  raised,
  rebalanced,
  scaled,
  shelf,
  withDecays,
} from "../character/shaping";
import type { Trait } from "../character/turning";
import { HZ } from "../quantities";
import { CONTACT, MAX_MODES, MODE_DB, PARTNER_SPAN, type Bell, type Excitation, type Mode } from "./bell";

const MOST_TWINS = 8;

const strongestFirst = (modes: Mode[]): Mode[] => sort(modes, ({ db = 0 }) => -db);

function harder(excitation: Excitation, by: number): Excitation {
  const { type, seconds = CONTACT.initial, residual_db = 0 } = excitation;
  if (type === "mallet") return { ...excitation, seconds: scaled(seconds, 3 ** -by, CONTACT) };
  if (type === "residual") return { ...excitation, residual_db: raised(residual_db, 6 * by, MODE_DB) };
  return excitation;
}

/** Spreads each partial's modes round its strongest. A bell in which nothing beats gains partners instead. */
function beating(modes: Mode[], by: number): Mode[] {
  const leaders: Mode[] = [];
  const leaderOf = new Map<Mode, Mode>();
  for (const mode of strongestFirst(modes)) {
    const leader = leaders.find(({ hz }) => Math.abs(mode.hz / hz - 1) <= PARTNER_SPAN);
    if (leader) leaderOf.set(mode, leader);
    else leaders.push(mode);
  }
  if (leaderOf.size)
    return modes.map((mode) => {
      const centre = leaderOf.get(mode)?.hz;
      return centre
        ? { ...mode, hz: clamp(rounded(centre + (mode.hz - centre) * FASTER ** by, 4), HZ) }
        : mode;
    });
  if (by < 0) return modes;
  const twins = leaders.slice(0, Math.min(MOST_TWINS, MAX_MODES - modes.length)).map((mode) => ({
    ...mode,
    hz: clamp(rounded(mode.hz + (Math.sqrt(mode.hz) / 25) * FASTER ** by, 4), HZ),
    db: raised(mode.db ?? 0, decibels(Math.min(1, by) / 2), MODE_DB),
  }));
  return [...modes, ...twins];
}

export const BELL_TRAITS: Trait<Bell>[] = [
  {
    label: "Brightness",
    ends: ["dark", "bright"],
    turn(bell, by) {
      const octaves = (hz: number): number => octavesAbove(hz, bell.pitch_hz / 2);
      const tilted = rebalanced(bell.modes, (hz) => 4 * by * octaves(hz), MODE_DB);
      return { ...bell, modes: withDecays(tilted, (hz) => 1.25 ** (by * octaves(hz))) };
    },
  },
  {
    label: "Length",
    ends: ["short", "long"],
    turn: (bell, by) => ({ ...bell, modes: withDecays(bell.modes, () => LONGER ** by) }),
  },
  {
    label: "Hardness",
    ends: ["felt", "steel"],
    turn: ({ excitation, ...bell }, by) => ({
      ...bell,
      modes: rebalanced(bell.modes, (hz) => 18 * by * shelf(hz, 4 * bell.pitch_hz), MODE_DB),
      excitation: Array.isArray(excitation)
        ? excitation.map((one) => harder(one, by))
        : excitation && harder(excitation, by),
    }),
  },
  {
    label: "Beating",
    ends: ["still", "lively"],
    turn: (bell, by) => ({ ...bell, modes: beating(bell.modes, by) }),
  },
];
