// Playing, MIDI, tunings, speakers and the timetable, checked against what the daemon then holds.
import { expect, test } from "./support/fixtures";
import { levelAt } from "./support/sounds";

test.use({ daemonFlags: ["--channels", "4"] });

test.beforeEach(async ({ daemon }) => {
  await daemon.call("/pools/add", "hum", "drone");
});

test("the screen's keys and Web MIDI play the chosen pool, and a scene is saved and loaded", async ({
  editor,
  daemon,
  context,
}) => {
  await context.grantPermissions(["clipboard-read", "clipboard-write"]);
  await editor.plugInKeyboard();
  await editor.visit("play");
  const level = (hz: number) => async () => levelAt(await daemon.listen(0.2), hz);
  await editor.page.locator('[data-note="69"]').click({ position: { x: 10, y: 60 } });
  await expect.poll(level(440)).toBeGreaterThan(-35);
  await editor.switchOn("Web MIDI");
  await editor.midi(0x90, 57, 127);
  await expect.poll(level(220)).toBeGreaterThan(-35);

  await editor.button("Copy /pool/hum/decay").click();
  expect(await editor.page.evaluate(() => navigator.clipboard.readText())).toBe("/pool/hum/decay");

  await editor.slider("hum decay").press("PageDown");
  const decay = await editor.field("hum decay value").inputValue();
  expect(Number(decay)).toBeLessThan(1);
  await editor.button("Save scene…").click();
  await editor.name("evening");
  await editor.button("Remove this pool").click();
  await editor.button("Load this scene again").click();
  await expect(editor.field("hum decay value")).toHaveValue(decay);
});

test("routes are set, a controller is learnt, and a tuning is loaded", async ({ editor, daemon }) => {
  await editor.visit("midi");
  await editor.button("Add a route").click();
  await editor.list("Route 1 channel").selectOption("3");
  await editor.enter("Route 1 from", 48);
  await expect
    .poll(() => daemon.call("/midi/get"))
    .toMatchObject({ routes: [{ pool: "hum", channel: 3, low: 48 }] });
  await editor.list("Learn a controller for").selectOption("/pool/hum/decay");
  await expect(editor.page.getByText("Move the controller")).toBeVisible();
  await daemon.call("/midi", 0xb2, 21, 64);
  await expect(editor.list("Control 1 controller")).toHaveValue("21");

  await editor.drop(
    "Fifths.SCL",
    Buffer.from("! a comment\r\nQuintes très pures\r\n2\r\n3/2\r\n2/1\r\n", "latin1"),
  );
  await expect(editor.page.getByText("Quintes très pures")).toBeVisible();
  await editor.drop("wrong.scl", "Wrong\n2\n3/2\nmany\n");
  await expect(editor.page.getByRole("alert")).toContainText(/wrong.scl.*4/);
  const { hz } = await daemon.call<{ hz: number[] }>("/tuning/get");
  expect(hz[61] / hz[60]).toBeCloseTo(1.5, 5);
});

test("speakers are placed, and the timetable is filled in", async ({ editor, daemon }) => {
  await editor.visit("speakers");
  await editor.button("Line").click();
  await editor.drag(editor.handle("Speaker 1"), 0, 100);
  await editor.enter("Speaker 2 trim", -3);
  const front = await editor.number("Speaker 1 front");
  expect(front).toBeLessThan(2);
  await expect
    .poll(() => daemon.call("/speakers/get"))
    .toMatchObject({ channels: [{ x: -3, y: front }, { x: -1, y: 3, trim: -3 }, { x: 1 }, { x: 3 }] });

  await editor.visit("timetable");
  await editor.button("Add an entry").click();
  await editor.button("Send a command").click();
  await editor.enter("Entry 1 at", "25:00");
  await expect(editor.field("Entry 1 at")).toHaveAccessibleDescription(/Give a time/);
  await editor.enter("Entry 1 at", "6.30 pm");
  await editor.enter("Entry 1 command", "/pool/hum/gain -6 2");
  await editor.button("sun").click();
  await editor.button("Add quiet hours").click();
  await editor.drag(editor.handle("Edge of quiet 1"), -70, 0);
  const from = await editor.field("Quiet 1 from").inputValue();
  expect(from).toMatch(/^(19|20):/);
  await expect
    .poll(() => daemon.call("/auto/get"))
    .toMatchObject({
      timetable: [
        { at: "18:30", days: ["mon", "tue", "wed", "thu", "fri", "sat"], command: ["/pool/hum/gain", -6, 2] },
      ],
      quiet: [{ from, to: "08:00" }],
    });

  await editor.button("Add a loop…").click();
  await editor.enter("File", "missing.mid");
  await expect(editor.page.getByRole("dialog").getByRole("alert")).toContainText("missing.mid");
});

test.describe("by touch", () => {
  test.use({ viewport: { width: 1024, height: 768 }, hasTouch: true, isMobile: true });

  test("one finger drags a mode, and two zoom", async ({ editor, context }) => {
    await editor.visit();
    await editor.open("drone");
    const screen = await context.newCDPSession(editor.page);
    async function swipe(...paths: [number, number, number, number][]): Promise<void> {
      for (const part of [0, 0.25, 0.5, 1]) {
        const touchPoints = paths.map(([x, y, dx, dy], id) => ({ id, x: x + part * dx, y: y + part * dy }));
        await screen.send("Input.dispatchTouchEvent", {
          type: part ? "touchMove" : "touchStart",
          touchPoints,
        });
      }
      await screen.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
    }

    const [x, y] = await editor.place(editor.handle("Mode 2"));
    await swipe([x, y, 0, 50]);
    await expect.poll(() => editor.number("Mode 2 level")).toBeLessThan(-45);
    await swipe([x - 40, y, -60, 0], [x + 40, y, 60, 0]);
    await expect(editor.button("Show all")).toBeEnabled();
    expect(await editor.number("Mode 2 frequency")).toBe(2000);
  });
});
