// The document, the library, and bad input.
import { readFileSync } from "node:fs";
import { DRONE, expect, test, type Bell } from "./support/fixtures";

test("a drag is one step of undo, and revert can be undone", async ({ editor }) => {
  await editor.visit();
  await editor.open("drone");
  await editor.drag(editor.handle("Mode 1"), 2, -30);
  const raised = await editor.number("Mode 1 level");
  expect(raised).toBeGreaterThan(-15);
  expect(await editor.number("Mode 1 frequency"), "a wobble does not detune").toBe(500);

  await editor.page.keyboard.press("Control+z");
  await expect(editor.field("Mode 1 level")).toHaveValue("-20");
  await expect(editor.button("Undo")).toBeDisabled();
  await editor.button("Redo").click();
  await editor.button("Revert").click();
  await expect(editor.field("Mode 1 level")).toHaveValue("-20");
  await editor.button("Undo").click();
  await expect(editor.field("Mode 1 level")).toHaveValue(String(raised));
});

test("modes are added, boxed, moved by keys and deleted", async ({ editor, daemon }) => {
  await editor.visit();
  await editor.open("drone");
  await editor.page.mouse.dblclick(...(await editor.place(editor.plot("Levels"), 0.8, 0.5)));
  await expect(editor.handle("Mode 3")).toHaveAttribute("aria-selected", "true");

  const [x, y] = await editor.place(editor.handle("Mode 2"));
  await editor.drag([x + 30, y + 40], -(x - 270), -100);
  await expect(editor.plot("Levels").getByRole("option", { selected: true })).toHaveCount(2);
  await editor.handle("Mode 2").press("ArrowRight");
  await editor.handle("Mode 2").press("End");
  await expect(editor.handle("Mode 3")).toBeFocused();
  await editor.page.keyboard.press("Delete");
  await editor.save();

  const saved = daemon.saved("drone") as Bell;
  expect(saved).toMatchObject({ unknown_field: "kept", modes: [{ db: -20 }, { db: -30 }] });
  expect(saved.modes[0].hz).toBeGreaterThan(500);
  expect(saved.modes[1].hz / saved.modes[0].hz).toBeCloseTo(4, 4);
});

test("a beating pair is zoomed in on, and the waveguide shows its resonances", async ({ editor }) => {
  await editor.visit();
  await editor.open("handbell");
  await editor.button("Select mode 1").click();
  await editor.button("Beats at 2.5 Hz").click();
  const apart = async () =>
    (await editor.place(editor.handle("Mode 2")))[0] - (await editor.place(editor.handle("Mode 1")))[0];
  await expect.poll(apart).toBeGreaterThan(60);
  await editor.choose("Waveguide");
  await expect(editor.plot("Levels").locator(".achieved .line")).toHaveAttribute("d", /^(M[^M]+){6,}$/);

  await editor.button("Save").click();
  await expect(editor.field("Name"), "a shipped profile is saved as a copy").toHaveValue("handbell copy");
});

test("a value out of range is refused beside its field", async ({ editor }) => {
  await editor.visit();
  await editor.open("drone");
  for (const wrong of ["0", "1e9", "high", "1,200", ""]) {
    await editor.enter("Mode 1 frequency", wrong);
    await expect(editor.field("Mode 1 frequency")).toHaveAccessibleDescription(
      "Give a number from 1 to 96000 Hz.",
    );
    await expect(editor.button("Undo")).toBeDisabled();
  }
  for (const [typed, read] of [
    ["440,5", "440.5"],
    ["1.2 kHz", "1200"],
  ]) {
    await editor.enter("Mode 1 frequency", typed);
    await expect(editor.field("Mode 1 frequency")).toHaveValue(read);
  }
});

test("profiles are imported, found, duplicated, renamed, exported and deleted, with markup as text", async ({
  editor,
  daemon,
}) => {
  const name = "<img src=x onerror=alert(1)> Glöckchen";
  await editor.visit();
  await editor.drop(
    `${name}.json`,
    Buffer.from(`\ufeff${JSON.stringify({ ...DRONE, description: "<b>x</b>" })}\r\n`, "utf16le"),
  );
  await expect(editor.title).toHaveText(name);
  await editor.page.getByRole("searchbox").fill("GLOCKCHEN");
  await expect(editor.library.getByRole("listitem")).toHaveText([name]);
  await expect(editor.page.locator("main img, main b")).toHaveCount(0);

  await editor.fromMenu("Duplicate…");
  await editor.enter("Name", "a/b");
  await expect(editor.page.getByRole("dialog").getByRole("alert")).toBeVisible();
  await editor.name("second");
  await editor.fromMenu("Rename…");
  await editor.enter("Name", "drone");
  await expect(editor.page.getByRole("dialog").getByRole("alert")).toContainText("already");
  await editor.name("third");

  const [download] = await Promise.all([editor.page.waitForEvent("download"), editor.fromMenu("Export")]);
  expect(download.suggestedFilename()).toBe("third.json");
  expect(JSON.parse(readFileSync(await download.path(), "utf8"))).toEqual(daemon.saved("third"));

  await editor.fromMenu("Delete…");
  await editor.page.getByRole("dialog").getByRole("button", { name: "Delete" }).click();
  await expect(editor.title).not.toHaveText("third");
  const names = await daemon.call<string[]>("/profiles/list");
  expect(names.filter((other) => [name, "second", "third"].includes(other))).toEqual([name]);

  await editor.drop("broken.json", JSON.stringify({ ...DRONE, modes: [{ hz: -1, t60: 1 }] }));
  await expect(editor.page.getByText(/broken.json was not imported.*hz/)).toBeVisible();
});

test("key zones are built from profiles, and one zone's sound is edited", async ({ editor, daemon }) => {
  await editor.visit();
  await editor.open("drone");
  await editor.fromMenu("Start key zones from it");
  await editor.list("Add a zone").selectOption("handbell");
  await expect(editor.field("Zone 1 to")).toHaveValue("79.5");
  await editor.drag(editor.handle("Lowest key"), -60, 0);
  const split = await editor.number("Zone 2 from");
  expect(split).toBeLessThan(75);
  await editor.button("Edit this zone's sound").click();
  await editor.enter("Mode 1 decay", 3);
  await editor.button("Save").click();
  await editor.name("pair");
  const { zones } = daemon.saved("pair") as { zones: { profile: Bell }[] };
  expect(zones).toMatchObject([{ high: split, profile: DRONE }, { low: split }]);
  expect(zones[1].profile.modes[0].t60).toBe(3);
});

test("one of 512 modes is picked out and dragged, on a page that stays small", async ({ editor, daemon }) => {
  const modes = Array.from({ length: 512 }, (_, index) => ({
    hz: 400 + 20 * index,
    t60: 2,
    db: index === 99 ? -40 : -70,
  }));
  await daemon.call("/profiles/put", "many", { ...DRONE, modes });
  await editor.visit();
  await editor.open("many");
  await editor.handle("Mode 1").press("End");
  await expect(editor.field("Mode 512 frequency")).toBeInViewport();
  await editor.button("Add a mode that beats with this one").click();
  await expect(editor.page.getByText("at most 512 modes")).toBeVisible();

  const [from, to] = [
    await editor.place(editor.plot("Levels"), 0.1, 0.3),
    await editor.place(editor.plot("Levels"), 0.9, 0.7),
  ];
  await editor.drag(from, to[0] - from[0], to[1] - from[1]);
  await editor.pull(await editor.place(editor.handle("Mode 100")), 0, -40);
  const ghost = await editor.plot("Levels").locator(".ghost .rims").boundingBox();
  await editor.page.mouse.up();
  const [, lifted] = await editor.place(editor.handle("Mode 100"));
  expect(
    Math.abs(lifted - (ghost ? ghost.y + ghost.height / 2 : 0)),
    "it ends where the drag showed it",
  ).toBeLessThan(2);
  const level = await editor.field("Mode 100 level").inputValue();
  await editor.drag(editor.handle("Mode 100"), 0, 30);
  expect((await editor.place(editor.handle("Mode 100")))[1] - lifted, "the last move counts").toBeGreaterThan(
    28,
  );
  await editor.button("Undo").click();
  await expect(editor.field("Mode 100 level"), "the drag is one step").toHaveValue(level);
  await editor.save();
  const changed = (daemon.saved("many") as Bell).modes.filter((mode, index) => mode.db !== modes[index].db);
  expect(changed).toMatchObject([{ hz: 2380 }]);
  expect(await editor.page.locator(".editor *").count()).toBeLessThan(1000);
});

test("keywords in capitals and nulls open as the daemon reads them, and broken text is refused", async ({
  editor,
}) => {
  const modes = [{ hz: 500, t60: 2, db: null }];
  await editor.visit();
  await editor.drop(
    "loose.json",
    JSON.stringify({
      ...DRONE,
      kind: "BELL",
      description: null,
      excitation: { type: "Mallet", impacts: null },
      modes,
    }),
  );
  await expect(editor.page.getByRole("radio", { name: "Mallet" })).toBeChecked();
  await expect(editor.handle("Mode 1")).toHaveAccessibleName(/ 0 dB/);
  await expect(editor.button("Save")).toBeDisabled();

  await editor.drop(
    "old.json",
    Buffer.from(JSON.stringify({ ...DRONE, description: "Glöckchen" }), "latin1"),
  );
  await expect(editor.page.getByText("Save it as UTF-8")).toBeVisible();
});
