// The timetable's next turns, against a calendar.
import { test } from "@playwright/test";
import assert from "node:assert/strict";
import { loadModules } from "../support/modules";

type Upcoming = (
  timetable: object[],
  quiet: object[],
  now: object,
) => { day: string; wait: number; hushed: boolean }[];

test("the next turns cross the week's end, and only commands run in quiet hours", () => {
  const { upcoming } = loadModules(["health/upcoming"], {}) as { upcoming: Upcoming };
  const strike = { pool: "tower", note: 48 };
  const timetable = [
    { at: "23:00", days: ["Sunday"], command: ["/panic"] },
    { at: "*:00", strike },
    { at: "*:15", command: ["/panic"] },
    { at: "03:00", days: ["mon"], strike },
  ];
  const turns = upcoming(timetable, [{ from: "22:00", to: "08:00", days: ["sun"] }], {
    day: "sun",
    time: "23:00:00",
  });
  assert.deepEqual(
    turns.map(({ day, wait, hushed }) => [day, wait / 3600, hushed]),
    [
      ["sun", 0.25, false],
      ["mon", 4, true],
      ["mon", 9, false],
      ["sun", 168, false],
    ],
  );
});
