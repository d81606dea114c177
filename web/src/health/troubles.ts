// What an attendant should know, each with what to do about it.
import { connection } from "../api/connection";
import type { Status } from "../api/types";
import { drafts } from "../document/draftStorage";
import { isOn } from "../play/muting";
import { master, pools } from "../state/pools";

/** From here on, the daemon ends voices. */
const OVERLOAD = 0.8;
const INAUDIBLE_DB = -60;

export interface Trouble {
  title: string;
  advice: string;
}

const namesWith = (name: "mute" | "solo"): string =>
  pools.value
    .filter((pool) => isOn(pool, name))
    .map((pool) => pool.name)
    .join(", ");

export function troublesOf(status: Status): Trouble[] {
  if (!connection.value)
    return [
      { title: "The daemon does not answer", advice: "What this page shows is the last that it heard." },
    ];
  const [muted, soloed, unsaved] = [namesWith("mute"), namesWith("solo"), drafts.names.value.join(", ")];
  const unlinked =
    status.driver === "clock"
      ? "There is no sound server or device, so the daemon runs on its own clock."
      : "Connect the daemon's outputs to a device.";
  const checks: [unknown, string, string][] = [
    [status.no_speaker, "No speaker is linked", unlinked],
    [status.paused, "The timetable, chimes and loops are paused", "They stay so until someone resumes them."],
    [
      status.state_unsaved,
      "The state cannot be saved",
      "A restart would lose the latest changes. The log says why.",
    ],
    [
      status.load >= OVERLOAD,
      "It is overloaded",
      "The quietest voices are being ended. Give the pools fewer.",
    ],
    [pools.value.length === 0, "There are no pools", "Load a scene."],
    [
      master.value.gain <= INAUDIBLE_DB,
      `The master gain is ${master.value.gain} dB`,
      "Raise it in Stage or Play.",
    ],
    [muted, `Muted: ${muted}`, "Switch Mute off in Stage or Play."],
    [soloed, `Solo: ${soloed}`, "The other pools are silent until Solo is switched off."],
    [unsaved, `Unsaved profiles: ${unsaved}`, "Only this browser has these changes. Save them in Edit."],
  ];
  return checks.filter(([holds]) => holds).map(([, title, advice]) => ({ title, advice }));
}
