// What is drawn is what the daemon plays.
import type { Daemon } from "./support/daemon";
import type { Editor } from "./support/editor";
import { DRONE, expect, test } from "./support/fixtures";
import { levelAt, peakOf } from "./support/sounds";

/** At full velocity and in the middle, a channel carries a voice 3 dB down. */
const PAN_DB = -3.01;

const levelNow = (daemon: Daemon, hz: number) => async () => levelAt(await daemon.listen(0.2), hz) - PAN_DB;

/** Opens a profile and holds one note on it. No other is struck, so all changes are heard on that one. */
async function sound(editor: Editor, name: string, key?: string): Promise<void> {
  await editor.visit();
  await editor.open(name);
  await editor.enter("Velocity value", 1);
  await editor.button("On each edit").click();
  await (key ? editor.page.keyboard.down(key) : editor.button("Sound").click());
}

test("it opens on a profile, ready to play, and Listen brings the sound to the browser", async ({
  editor,
  daemon,
}) => {
  await editor.visit();
  await expect(editor.handle("Mode 1")).toBeVisible();
  await editor.page.keyboard.press("g");
  await expect.poll(async () => peakOf(await daemon.listen(0.1))).toBeGreaterThan(0.001);
  await expect(editor.button("Listen")).toHaveAttribute("aria-pressed", "true");

  // The spectrum is taken from what the browser itself plays.
  await daemon.call("/pools/add", "hum", "drone");
  await daemon.call("/pool/hum/trigger");
  await editor.visit("play");
  await expect(editor.plot("Spectrum of the output").locator(".line")).toHaveAttribute("d", /^M.{500}/);
  await editor.button("Panic").click();
  await expect.poll(async () => peakOf(await daemon.listen(0.1))).toBe(0);
});

test("a dragged mode is heard on the ringing note, before the button lifts", async ({ editor, daemon }) => {
  await sound(editor, "drone");
  await expect.poll(levelNow(daemon, 2000)).toBeGreaterThan(-32);

  await editor.pull(await editor.place(editor.handle("Mode 2")), 60, -25);
  const [hz, db] = [await editor.number("Mode 2 frequency"), await editor.number("Mode 2 level")];
  expect(hz).toBeGreaterThan(2400);
  expect(db).toBeGreaterThan(-26);
  await expect.poll(async () => Math.abs((await levelNow(daemon, hz)()) - db)).toBeLessThan(1);
  expect(await levelNow(daemon, 2000)()).toBeLessThan(-70);
  await editor.page.mouse.up();
  expect(daemon.saved("drone"), "trying things out saves nothing").toEqual(DRONE);

  await editor.button("Solo").click();
  await expect.poll(levelNow(daemon, 500)).toBeLessThan(-80);
  await editor.button("Solo").click();
  await editor.choose("B");
  await expect.poll(levelNow(daemon, 2000)).toBeGreaterThan(-32);
  expect(await levelNow(daemon, 500)()).toBeGreaterThan(-22);
});

test("a dragged formant is heard on the held note", async ({ editor, daemon }) => {
  const formants = [{ hz: 880, bandwidth: 200, db: -40 }];
  await daemon.call("/profiles/put", "hum", { format: 1, kind: "formant", pitch_hz: 440, formants });
  await sound(editor, "hum", "h");
  await expect.poll(levelNow(daemon, 880)).toBeCloseTo(-40, 0);
  await editor.choose("Values");
  await editor.drag(editor.handle("Formant 1"), 0, -60);
  const db = await editor.number("Formant 1 level");
  expect(db).toBeGreaterThan(-35);
  await expect.poll(levelNow(daemon, 880)).toBeCloseTo(db, 0);
});

test("a body's equaliser is heard on what plays through it", async ({ editor, daemon }) => {
  await daemon.call("/profiles/put", "flat", { format: 1, kind: "body", response: [{ hz: 100, db: 0 }] });
  await editor.visit();
  await editor.open("flat");
  await editor.list("Heard on").selectOption("drone");
  await sound(editor, "flat");
  await expect.poll(levelNow(daemon, 2000)).toBeGreaterThan(-32);
  await editor.choose("Equaliser");
  for (const band of [1600, 2500]) await editor.enter(`${band} Hz band value, in dB`, -12);
  await expect.poll(async () => Math.abs((await levelNow(daemon, 2000)()) + 42)).toBeLessThan(1.5);
  expect(await levelNow(daemon, 500)()).toBeGreaterThan(-22);
});

test("a room is tried apart from the scene, and then chosen for it", async ({ editor, daemon }) => {
  const roomOfScene = async () =>
    (await daemon.call<{ master: { room?: string } }>("/scenes/current")).master.room;
  await daemon.call("/profiles/put", "cave", { format: 1, kind: "room", decays: [{ hz: 500, t60: 1 }] });
  await editor.visit();
  await editor.open("cave");
  await editor.list("Heard on").selectOption("drone");
  await sound(editor, "cave");
  await expect.poll(async () => peakOf(await daemon.listen(0.1))).toBeGreaterThan(0.001);
  await editor.enter("Point 1 decay", 3);
  await editor.choose("Colour");
  await editor.enter("Point 3 level", -12);
  await editor.button("Save").click();
  await expect
    .poll(() => daemon.saved("cave"))
    .toMatchObject({ decays: [{ t60: 3 }], colour: [{ db: 0 }, { db: 0 }, { db: -12 }] });
  expect(await roomOfScene()).toBeUndefined();

  await editor.visit("play");
  await editor.list("Room").selectOption("cave");
  await expect.poll(roomOfScene).toBe("cave");
  await daemon.call("/master/room");
  await expect(editor.list("Room")).toHaveValue("");
});

test("the scene hears unsaved changes only while Live is on", async ({ editor, daemon }) => {
  await daemon.call("/pools/add", "hum", "drone");
  await daemon.call("/pool/hum/trigger");
  await editor.visit();
  await editor.open("drone");
  await editor.button("On each edit").click();
  await editor.enter("Mode 2 frequency", 3000);
  expect(await levelNow(daemon, 3000)()).toBeLessThan(-70);
  await editor.button("Live").click();
  await expect.poll(levelNow(daemon, 3000)).toBeGreaterThan(-32);
  await editor.button("Live").click();
  await expect.poll(levelNow(daemon, 3000)).toBeLessThan(-70);
});
