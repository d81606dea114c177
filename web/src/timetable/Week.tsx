// The week at a glance, under a lane of handles that move entries and quiet hours through the day.
import { range } from "d3-array";
import { indicesWhere, patched } from "../lib/lists";
import { useFrame } from "../plot/frame";
import { Handles, type Carry } from "../plot/Handles";
import { Plot } from "../plot/Plot";
import { auto, autoStatus, dayLabel, DAYS, isOnDay, type Entry, type Quiet } from "./auto";
import { hoursOf, isHourly, timeAt } from "./text";

/** Rows count down from the two lanes, which lie above Monday's 0. */
const LANES = { entries: -1.9, quiet: -0.7 };

/** The quiet stretches that show on one day, in hours. One that began the day before starts below 0. */
function quietOn(quiet: Quiet[], row: number): [number, number][] {
  return quiet
    .flatMap((period) => {
      const [from, to] = [hoursOf(period.from), hoursOf(period.to)];
      const end = to > from ? to : to + 24;
      const begunOn = [0, 1].filter((back) => isOnDay(period, DAYS.at(row - back) ?? ""));
      return begunOn.map((back): [number, number] => [
        Math.max(0, from - 24 * back),
        Math.min(24, end - 24 * back),
      ]);
    })
    .filter(([from, to]) => to > from);
}

const turnsOf = ({ at }: Entry): number[] =>
  (isHourly(at) ? range(24) : [0]).map((hour) => hour + hoursOf(at));

function Days({ timetable, quiet }: { timetable: Entry[]; quiet: Quiet[] }) {
  const { x, y } = useFrame();
  const now = autoStatus.state.value?.time;
  const tick = (hours: number, row: number): string => `M${x(hours)} ${y(row + 0.25)}V${y(row + 0.75)}`;
  return (
    <g aria-hidden="true">
      {DAYS.map((day, row) => {
        const hushed = quietOn(quiet, row);
        const turns = timetable
          .filter((entry) => isOnDay(entry, day))
          .flatMap((entry) =>
            turnsOf(entry).filter(
              (hours) => entry.command ?? !hushed.some(([from, to]) => hours >= from && hours < to),
            ),
          );
        const band = (from: number, to: number) => ({
          x: x(from),
          width: x(to) - x(from),
          y: y(row + 0.08),
          height: y(0.84) - y(0),
        });
        return (
          <g key={day}>
            <rect class="awake" {...band(0, 24)} />
            {hushed.map(([from, to], index) => (
              <rect key={index} class="hushed" {...band(from, to)} />
            ))}
            <path class="turns" d={turns.map((hours) => tick(hours, row)).join("")} />
          </g>
        );
      })}
      {now && <path class="now" d={`M${x(hoursOf(now))} ${y(0)}V${y(7)}`} />}
    </g>
  );
}

export function Week() {
  const { timetable = [], quiet = [] } = auto.state.value;
  const timed = indicesWhere(timetable, ({ at }) => !isHourly(at));
  const ends = quiet.flatMap((period, index) =>
    (["from", "to"] as const).map((end) => ({ index, end, time: period[end] })),
  );
  const lane = (times: string[], y: number, move: (index: number, time: string) => void) => ({
    only: "x" as const,
    keyPixels: 5,
    points: times.map((time) => ({ x: hoursOf(time), y })),
    describe: (index: number) => times[index] ?? "",
    onGrab:
      ([index = 0]: readonly number[]) =>
      (carry: Carry) =>
        move(index, timeAt(carry({ x: hoursOf(times[index] ?? ""), y }).x)),
  });
  const hours = range(0, 25, 3).map((value) => ({ value, label: `${value}:00` }));
  const rows = [
    ...DAYS.map((day, row) => ({ value: row + 0.5, label: dayLabel(day) })),
    { value: LANES.entries, label: "Entry" },
    { value: LANES.quiet, label: "Quiet" },
  ];
  return (
    <Plot
      label="The week"
      x={{ domain: [-0.3, 24.3], unit: "", ticks: hours }}
      y={{ domain: [7.1, -2.7], unit: "", ticks: rows }}
    >
      <Days timetable={timetable} quiet={quiet} />
      <Handles
        single
        noun="Timed entry"
        {...lane(
          timed.map((index) => timetable[index]?.at ?? ""),
          LANES.entries,
          (index, at) => auto.change({ timetable: patched(timetable, timed[index] ?? 0, { at }) }),
        )}
      />
      <Handles
        single
        class="achieved"
        noun="Edge of quiet"
        {...lane(
          ends.map(({ time }) => time),
          LANES.quiet,
          (at, time) => {
            const { index = 0, end = "from" } = ends[at] ?? {};
            auto.change({ quiet: patched(quiet, index, { [end]: time }) });
          },
        )}
      />
    </Plot>
  );
}
