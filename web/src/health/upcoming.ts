// The timetable's next turns, on the daemon's wall clock.
import { range } from "d3-array";
import { DAYS, isOnDay, type Entry, type Quiet } from "../timetable/auto";
import { hoursOf, isHourly } from "../timetable/text";

const DAY = 86400;

export interface Turn {
  entry: Entry;
  day: string;
  /** Both in seconds: since that day's midnight, and from now. */
  second: number;
  wait: number;
  /** It falls in quiet hours, and so stays silent. */
  hushed: boolean;
}

const secondOf = (time: string): number => Math.round(3600 * hoursOf(time));
const dayAt = (index: number): string => DAYS[(index + 7) % 7] ?? "";

function holds(period: Quiet, day: number, second: number): boolean {
  const [from, to] = [secondOf(period.from), secondOf(period.to)];
  const end = to > from ? to : to + DAY;
  return [0, 1].some(
    (back) => isOnDay(period, dayAt(day - back)) && second + back * DAY >= from && second + back * DAY < end,
  );
}

/** Each entry's next turn that does something, or where quiet hours silence all its turns, the next of those. */
export function upcoming(timetable: Entry[], quiet: Quiet[], now: { day: string; time: string }): Turn[] {
  const today = DAYS.indexOf(now.day);
  function turnsOf(entry: Entry): Turn[] {
    const seconds = (isHourly(entry.at) ? range(24) : [0]).map((hour) => 3600 * hour + secondOf(entry.at));
    return range(8)
      .filter((ahead) => isOnDay(entry, dayAt(today + ahead)))
      .flatMap((ahead) =>
        seconds.map((second) => ({
          entry,
          second,
          day: dayAt(today + ahead),
          wait: ahead * DAY + second - secondOf(now.time),
          hushed: !entry.command && quiet.some((period) => holds(period, today + ahead, second)),
        })),
      )
      .filter(({ wait }) => wait > 0);
  }
  return timetable
    .map(turnsOf)
    .flatMap((turns) => turns.find(({ hushed }) => !hushed) ?? turns.slice(0, 1))
    .sort((one, other) => one.wait - other.wait);
}
