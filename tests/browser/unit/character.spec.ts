// The large controls, on every shipped profile.
import { test } from "@playwright/test";
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test as withDaemon } from "../support/fixtures";
import { loadModules } from "../support/modules";

type Profile = Record<string, unknown>;
type Places = Record<string, number>;

const { traitsOf, turned, placesOf } = loadModules(
  ["editors/character/traits", "editors/character/turning"],
  {},
) as {
  traitsOf: (profile: Profile) => { label: string }[];
  turned: (profile: Profile, traits: unknown[], places: Places) => Profile;
  placesOf: (profile: Profile) => Places;
};

const FOLDER = join(__dirname, "../../../profiles");
const shipped = (name: string) => JSON.parse(readFileSync(join(FOLDER, `${name}.json`), "utf8")) as Profile;
const NAMES = readdirSync(FOLDER).flatMap((file) => /^(.*)\.json$/.exec(file)?.[1] ?? []);

const asSaved = (profile: Profile) => JSON.parse(JSON.stringify(profile)) as Profile;
const turn = (profile: Profile, places: Places): Profile => ({
  ...profile,
  ...turned(profile, traitsOf(profile), { ...placesOf(profile), ...places }),
});
const all = (profile: Profile, place: number): Places =>
  Object.fromEntries(traitsOf(profile).map(({ label }) => [label, place]));

test("each large control changes every profile, and there and back changes nothing", () => {
  for (const name of NAMES) {
    const original = asSaved(shipped(name)); // saving writes -0 as 0
    let profile = original;
    for (const { label } of traitsOf(original)) {
      const before = JSON.stringify(profile);
      profile = turn(profile, { [label]: 100 });
      assert.notEqual(JSON.stringify(profile), before, `${label} of ${name}`);
    }
    profile = turn({ ...profile, description: "Mine" }, all(profile, -100));
    assert.deepEqual(asSaved(turn(profile, all(profile, 0))), { ...original, description: "Mine" }, name);
  }
});

test("an edit between two turns is kept", () => {
  const modes = [
    { hz: 500, t60: 2 },
    { hz: 900, t60: 1 },
  ];
  const long = turn({ kind: "bell", pitch_hz: 500, modes }, { Length: 100 });
  const [first, second] = long.modes as typeof modes;
  const edited = { ...long, modes: [{ ...first, hz: 510 }, second] };
  assert.deepEqual(turn(edited, { Length: 0 }).modes, [{ hz: 510, t60: 2 }, modes[1]]);
});

withDaemon("the daemon takes each kind at both ends of its large controls", async ({ daemon }) => {
  for (const name of [
    "steeple-bell",
    "vibraphone",
    "harp",
    "violin-string",
    "baritone",
    "viola-body",
    "church",
  ])
    for (const place of [-100, 100]) {
      const profile = shipped(name);
      await expect(
        daemon.call("/profiles/preview", "turned", turn(profile, all(profile, place))),
        name,
      ).resolves.toBeDefined();
    }
});
