// A room profile, as docs/reference/rooms.md gives it.
import type { Level, Profile } from "../../api/types";
import type { Decay } from "../points";

export interface Room extends Profile {
  decays: Decay[];
  size?: number;
  pre_delay?: number;
  colour?: Level[];
  measured?: Decay[];
}

export interface RoomAchieved {
  size: number;
  decays: Decay[];
  colour: Level[];
  remarks: string[];
}

export const SIZE = { min: 2, max: 60, initial: 20 };
export const PRE_DELAY = { min: 0, max: 0.5, initial: 0.01 };
export const COLOUR_DB = { min: -40, max: 40 };

export const FLAT_COLOUR: Level[] = [100, 1000, 10000].map((hz) => ({ hz, db: 0 }));

export const NEW_ROOM: Room = {
  format: 1,
  kind: "room",
  decays: [
    { hz: 125, t60: 2.6 },
    { hz: 1000, t60: 2.2 },
    { hz: 4000, t60: 1.5 },
    { hz: 12000, t60: 0.6 },
  ],
};
