// A room's large controls.
import { LONGER, raised, scaled, shelf, withDecays, withPointsAt } from "../character/shaping";
import type { Trait } from "../character/turning";
import { MAX_POINTS } from "../points";
import { COLOUR_DB, FLAT_COLOUR, PRE_DELAY, SIZE, type Room } from "./room";

const ANCHORS = [100, 400, 1600, 6400];

const anchorsFor = (curve: unknown[]): number[] =>
  curve.length + ANCHORS.length <= MAX_POINTS ? ANCHORS : [];

/** Makes a part of the spectrum both louder and longer. */
function favoured(room: Room, amountAt: (hz: number) => number): Room {
  const colour = room.colour?.length ? room.colour : FLAT_COLOUR;
  return {
    ...room,
    decays: withDecays(withPointsAt(room.decays, "t60", anchorsFor(room.decays)), (hz) => 2 ** amountAt(hz)),
    colour: withPointsAt(colour, "db", anchorsFor(colour)).map((point) => ({
      ...point,
      db: raised(point.db, 9 * amountAt(point.hz), COLOUR_DB),
    })),
  };
}

export const ROOM_TRAITS: Trait<Room>[] = [
  {
    label: "Brightness",
    ends: ["dark", "bright"],
    turn: (room, by) => favoured(room, (hz) => by * shelf(hz, 2000)),
  },
  {
    label: "Length",
    ends: ["short", "long"],
    turn: (room, by) => ({ ...room, decays: withDecays(room.decays, () => LONGER ** by) }),
  },
  {
    label: "Warmth",
    ends: ["thin", "warm"],
    turn: (room, by) => favoured(room, (hz) => by * (1 - shelf(hz, 300))),
  },
  {
    label: "Space",
    ends: ["close", "vast"],
    turn: ({ size = SIZE.initial, pre_delay = PRE_DELAY.initial, ...room }, by) => ({
      ...room,
      size: scaled(size, 3 ** by, SIZE),
      pre_delay: scaled(pre_delay, 4 ** by, PRE_DELAY),
    }),
  },
];
