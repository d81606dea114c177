// The large controls, and those for what a profile, a pool and the timetable can do.
import type { Daemon } from "./support/daemon";
import { DRONE, expect, test, type Bell } from "./support/fixtures";
import { levelAt } from "./support/sounds";

const heard = async (daemon: Daemon, hz: number): Promise<number> => levelAt(await daemon.listen(0.1), hz);

test("a bell is shaped by its large controls, and made into a blended instrument", async ({
  editor,
  daemon,
}) => {
  async function treble(): Promise<number> {
    const sound = await daemon.listen(0.1);
    return levelAt(sound, 2000) - levelAt(sound, 500);
  }
  await editor.visit();
  await editor.open("drone");
  await editor.button("Sound").click();
  await expect.poll(treble).toBeCloseTo(-10, 0);
  await editor.drag(editor.slider("Overall brightness"), 300, 0);
  await expect.poll(treble, "4 dB more in each octave, on the ringing note").toBeCloseTo(-2, 0);
  await editor.button("Undo").click();
  await expect(editor.button("Undo"), "one step").toBeDisabled();
  await expect(editor.slider("Overall brightness")).toHaveAttribute("aria-valuenow", "0");

  await editor.slider("Overall beating").press("Home");
  await expect(editor.slider("Overall beating"), "moves though nothing beats").toHaveAttribute(
    "aria-valuenow",
    "-100",
  );
  await editor.slider("Overall beating").press("End");
  await expect(editor.handle("Mode 4")).toBeVisible();
  await editor.button("Reset beating from 100").click();
  await expect(editor.button("Save"), "nothing is lost").toBeDisabled();

  await editor.switchOn("Phases");
  await editor.enter("Mode 1 phase", 1.5);
  await editor.fromMenu("Start key zones from it");
  await editor.list("Add a zone").selectOption("handbell");
  await editor.switchOn("Blend");
  await editor.enter("Zone 2 velocity value", 0.9);
  await editor.slider("Overall length").press("Home");
  await editor.choose("Playing");
  await editor.enter("Restrike value", 0.6);
  await editor.enter("Variation value", 0.2);
  await editor.button("Save").click();
  await editor.name("pair");
  const saved = daemon.saved("pair") as { zones: { profile: Bell }[] };
  expect(saved).toMatchObject({ blend: true, restrike: 0.6, variation: 0.2, zones: [{}, { velocity: 0.9 }] });
  expect(saved.zones[0].profile.modes[0]).toEqual({ hz: 500, t60: 720, db: -20, phase: 1.5 });
});

test("a voice's levels and glide and a string's knock are edited, and a bow is tried", async ({
  editor,
  daemon,
}) => {
  const string = {
    format: 1,
    kind: "string",
    pitch_hz: 440,
    decays: [{ hz: 440, t60: 1 }],
    excitation: { type: "recorded", levels: [{ hz: 440, db: -100 }] },
  };
  await daemon.call("/profiles/put", "faint", string);
  await daemon.call("/profiles/put", "ah", {
    format: 1,
    kind: "formant",
    pitch_hz: 220,
    formants: [{ hz: 660, bandwidth: 90, db: -20 }],
  });
  await editor.visit();
  await editor.open("tenor-a");
  await expect(editor.handle("Vowel"), "not the formant that fills in the bass").toHaveAccessibleName(
    /formant 650 Hz, second 1080/,
  );
  await editor.open("ah");
  await editor.choose("Levels");
  await editor.drag(editor.handle("Note level 2"), 0, 40);
  await editor.choose("Glide");
  await editor.drag(editor.handle("Glide point 1"), 0, 40);
  await editor.save();
  const { pitch_levels, contour } = daemon.saved("ah") as Record<string, Record<string, number>[]>;
  expect([pitch_levels[1].db, contour[0].cents].map(Math.sign)).toEqual([-1, -1]);

  await editor.open("faint");
  await editor.choose("Knock");
  await editor.button("Add a mode to the knock").click();
  await editor.enter("Knock mode 1 frequency", 150);
  await editor.save();
  expect(daemon.saved("faint")).toMatchObject({ excitation: { knock: [{ hz: 150 }] } });
  await editor.choose("Playing");
  await editor.enter("Try a bow value", 0.5);
  await editor.slider("Try a bow").focus();
  await editor.page.keyboard.down("h");
  await expect.poll(() => heard(daemon, 440), "only a bow makes it this loud").toBeGreaterThan(-45);
  await expect(editor.button("Save")).toBeDisabled();
});

test("a pool is morphed, modulated and listened to, and the timetable holds a score", async ({
  editor,
  daemon,
}) => {
  await daemon.call("/profiles/put", "sharp", { ...DRONE, modes: [{ hz: 560, t60: 3600, db: -20 }] });
  await daemon.call("/pools/add", "hum", "drone");
  await daemon.call("/pools/add", "echo", "handbell");
  await daemon.call("/pool/hum/trigger");
  const hum = async () =>
    (await daemon.call<{ name: string }[]>("/pools/list")).find(({ name }) => name === "hum");
  const unfold = (name: string) => editor.page.getByText(name, { exact: true }).first().click();
  await editor.visit("play");
  await unfold("Morphs");
  await editor.list("Add a morph").selectOption("sharp");
  await expect(editor.button("Remove the morph drone")).toBeVisible();
  await editor.enter("hum morph value", 1);
  await expect.poll(() => heard(daemon, 560)).toBeGreaterThan(-25);

  await unfold("Modulators");
  await editor.list("Add a modulator").selectOption("gain");
  await editor.list("gain modulator shape").selectOption("square");
  await editor.enter("gain modulator rate value", 0);
  await editor.enter("gain modulator depth value", 12);
  // The wave stands still in either half of its cycle.
  await expect.poll(async () => Math.abs((await heard(daemon, 560)) + 23)).toBeCloseTo(12, 0);
  await editor.button("Remove the gain modulator").click();
  await expect.poll(() => heard(daemon, 560)).toBeCloseTo(-23, 0);

  await unfold("Sympathy");
  await editor.list("Add a source").selectOption("echo");
  await editor.enter("Undamped notes", "60 62 63 64, 70-71");
  await editor.page.getByRole("radio", { name: "With pedal" }).click();
  await expect
    .poll(hum)
    .toMatchObject({ listen: ["echo"], undamped: { when: "pedal", notes: [60, 62, 63, 64, 70, 71] } });
  await expect(editor.field("Undamped notes")).toHaveValue("60 62-64 70 71");

  await editor.visit("timetable");
  await editor.button("Write a loop").click();
  const score = editor.field("Loop 1 plays score");
  await score.fill("soon /pool/hum/on 60");
  await score.blur();
  await expect(score).toHaveAccessibleDescription(/soon|line 1/);
  await expect(score, "refused text stays").toHaveValue("soon /pool/hum/on 60");
  await score.fill("0 /pool/hum/on 60 1 hz 1000");
  await score.blur();
  await expect.poll(() => heard(daemon, 1120)).toBeGreaterThan(-40);
  await editor.button("Add chimes").click();
  await editor.enter("Chimes 1 seed", 7);
  await expect.poll(() => daemon.call("/auto/get")).toMatchObject({ chimes: [{ seed: 7 }] });
});
