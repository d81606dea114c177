// A performance on the stage view, and an installation's health.
import type { Editor } from "./support/editor";
import { expect, test } from "./support/fixtures";
import { levelAt, peakOf } from "./support/sounds";

const pool = (name: string, params: object) => ({ name, profile: "drone", params });
const [LOW_HZ, HIGH_HZ] = [500, 750];

test.use({ viewport: { width: 820, height: 1100 } });

test("a performance is mixed from two tablets, recorded and stopped, and loses no level", async ({
  editor,
  other,
  daemon,
}) => {
  const { page } = editor;
  const pools = [pool("low", { gain: -6 }), pool("high", { bend: 7.01955 })];
  await daemon.call("/scenes/put", "duet", { format: 1, pools });
  await editor.visit("stage");
  await other.visit("stage");
  await editor.button("duet").click();
  await expect(other.button("duet")).toHaveAttribute("aria-current", "true");
  await daemon.call("/pool/*/trigger");
  const levels = async (): Promise<(number | "silent")[]> => {
    const sound = await daemon.listen(0.1);
    return [LOW_HZ, HIGH_HZ]
      .map((hz) => levelAt(sound, hz))
      .map((db) => (db < -70 ? "silent" : Math.round(db)));
  };
  await expect.poll(levels).toEqual([-29, -23]);

  await editor.button("Record").click();
  await editor.switchOn("Mute low");
  await expect.poll(levels).toEqual(["silent", -23]);
  await page.reload();
  await other.button("Mute low").click();
  await editor.switchOn("Solo low");
  await expect(other.button("Solo low")).toHaveAttribute("aria-pressed", "true");
  await expect.poll(levels).toEqual([-29, "silent"]);
  await other.button("Solo low").click();
  await other.page.close();
  await editor.slider("low gain").dblclick();
  await editor.drag(editor.slider("high gain"), 0, 30);
  const gain = Number(await editor.slider("high gain").getAttribute("aria-valuenow"));
  expect(gain).toBeLessThan(-2);
  await expect.poll(levels).toEqual([-29, Math.round(-23.01 + gain)]);

  await editor.list("Pad, across").selectOption("pan");
  await editor.drag(await editor.place(editor.slider("XY pad")), -400, -600);
  await expect.poll(() => daemon.call("/pools/list")).toMatchObject([{ params: { pan: -1, decay: 10 } }, {}]);

  await editor.switchOn("MIDI learn");
  for (const [control, controller] of [
    ["high mute", 20],
    ["decay", 21],
  ] as const) {
    await editor.button(`${control} Learn`).click();
    await expect(editor.button(`${control} Waiting…`)).toBeVisible();
    await daemon.call("/midi", 0xb0, controller, 0);
    await expect(editor.button(`${control} CC ${controller}`)).toBeVisible();
  }
  await editor.button("duet No program").click();
  await expect(editor.button("duet Program 0")).toBeVisible();
  await editor.button("low gain Learn").click();
  await expect(editor.button("low gain Waiting…")).toBeVisible();
  await editor.button("MIDI learn").click();
  await expect.poll(() => daemon.call("/midi/get")).toMatchObject({ learning: null });
  await daemon.call("/midi", 0xb0, 20, 127);
  await expect(editor.button("Mute high")).toHaveAttribute("aria-pressed", "true");
  await expect.poll(levels).toEqual([-26, "silent"]);

  await page.getByRole("main").getByRole("button", { name: "Panic" }).click();
  await expect.poll(async () => peakOf(await daemon.listen(0.1))).toBe(0);
  await page.getByRole("button", { name: /^Stop \d/ }).click();
  await keepsTheTake(editor);
  await expect.poll(() => daemon.call("/record/list")).toEqual([]);
});

async function keepsTheTake(editor: Editor): Promise<void> {
  await editor.visit("play");
  const takes = editor.page.getByRole("region", { name: "Takes" });
  await takes.getByRole("button", { name: /^Play 2/ }).click();
  await expect
    .poll(() => takes.locator("audio").evaluate((audio: HTMLAudioElement) => audio.currentTime))
    .toBeGreaterThan(0);
  const { name, bytes } = await editor.download(() => takes.getByRole("link").click());
  expect(name).toMatch(/^\d{4}-\d\d-\d\d \d\d\.\d\d\.\d\d\.wav$/);
  expect(bytes.toString("latin1", 8, 12)).toBe("WAVE");
  await takes.getByRole("button", { name: /^Delete 2/ }).click();
  await editor.button("Delete").click();
}

test("the health view tells what went wrong before it was opened, and what comes next", async ({
  editor,
  daemon,
}) => {
  const timetable = [{ at: "*:30", command: ["/master/gain", -12, 60] }];
  await daemon.call("/scenes/set", {
    format: 1,
    pools: [pool("low", { mute: 1 })],
    auto: { timetable },
    mastre: {},
  });
  await daemon.call("/panic");
  await editor.visit("health");
  const part = (name: string) => editor.page.getByRole("region", { name });
  await expect(part("Needs attention").getByRole("listitem")).toHaveText([
    /No speaker/,
    /paused/,
    /Muted: low/,
  ]);
  await expect(part("Belfry")).toContainText("clock48 kHz");
  await expect(part("Recent warnings")).toContainText('did you mean "master"?');
  await expect(part("Next in the timetable")).toContainText(":30, if resumed/master/gain -12 60");
  await editor.button("Resume them").click();
  await expect(part("Needs attention")).not.toContainText("paused");
  await expect(part("Next in the timetable")).toContainText(/:30, in \d/);
});
