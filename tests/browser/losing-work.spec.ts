// Each way in which work could be lost, or a change could go unsaid.
import { Editor } from "./support/editor";
import { expect, test } from "./support/fixtures";
import { levelAt } from "./support/sounds";

interface Pool {
  name: string;
  profile: string;
  sounding: number;
  params: Record<string, number>;
}

test("a scene's unsaved work outlasts the keys, a removal, a load and a reload", async ({
  editor,
  daemon,
}) => {
  const pools = async () =>
    (await daemon.call<Pool[]>("/pools/list")).map(({ name, params }) => `${name} ${params.brightness}`);
  await daemon.call("/pools/add", "hum", "drone");
  await daemon.call("/scenes/save", "mine");
  await editor.visit("play");
  await editor.enter("hum brightness value", -7);

  for (const list of ["Scene", "hum profile", "Add a pool"]) {
    await editor.list(list).focus();
    for (const key of "dwc") await editor.page.keyboard.press(key);
  }
  await expect.poll(async () => levelAt(await daemon.listen(0.2), 329.63), "D plays E4").toBeGreaterThan(-40);
  expect(await daemon.call("/pools/list")).toMatchObject([{ name: "hum", profile: "drone" }]);
  await expect(editor.page.getByRole("dialog")).toBeHidden();

  await editor.button("Remove this pool").click();
  await editor.button("Undo: Removed “hum”").click();
  await expect.poll(pools).toEqual(["hum -7"]);

  await editor.enter("hum brightness value", -9);
  await editor.list("Scene").selectOption("wind-chimes");
  await expect.poll(pools).not.toContain("hum -9");
  await editor.page.reload();
  await editor.button("Go back to unsaved work").click();
  await editor.page.getByRole("button", { name: /^Before loading “wind-chimes”/ }).click();
  await expect(editor.list("Scene")).toHaveValue("mine");
  await editor.button("Save scene…").click();
  await editor.name("mine");
  await expect
    .poll(() => daemon.saved("scenes/mine"))
    .toMatchObject({ pools: [{ params: { brightness: -9 } }] });

  await daemon.call("/scenes/put", "other", { format: 1 });
  await editor.button("Save scene…").click();
  await editor.enter("Name", "other");
  await expect(editor.page.getByRole("dialog")).toContainText("Replace the scene “other”?");
  expect(daemon.saved("scenes/other")).toEqual({ format: 1 });
  await editor.button("Replace").click();
  await expect(editor.list("Scene")).toHaveValue("other");
});

test("a draft outlasts A and B, a second tab and a reload", async ({ editor, daemon, context }) => {
  const hz = "Mode 1 frequency";
  await editor.visit();
  await editor.open("drone");
  await editor.enter(hz, 510);
  const tab = new Editor(await context.newPage(), daemon.url);
  await tab.visit();
  await expect(tab.field(hz)).toHaveValue("510");

  await editor.enter(hz, 520);
  await expect(tab.field(hz)).toHaveValue("520");
  await tab.choose("B");
  await expect(editor.field(hz)).toHaveValue("500");
  await tab.page.close();
  await editor.page.reload();
  await expect(editor.page.getByText("A is unsaved")).toBeVisible();
  await editor.choose("A");
  await expect(editor.field(hz)).toHaveValue("520");
  expect(tab.faults).toEqual([]);
});

test("a newcomer hears, changes and keeps a sound, and the pool that heard it keeps it", async ({
  editor,
  daemon,
}) => {
  await daemon.call("/pools/add", "bells", "handbell");
  await editor.visit();
  await editor.open("handbell");
  const step = editor.page.getByRole("region", { name: "First steps" }).locator("[aria-current]");
  await expect(step).toContainText("Hear it");
  await editor.button("Sound").click();
  await expect(step).toContainText("Change it");
  await editor.switchOn("Live");
  await editor.enter("Mode 1 frequency", 700);
  await expect(step).toContainText("Keep it");
  await editor.button("Save").click();
  await editor.name("my bell");
  await expect(step).toBeHidden();
  await expect(editor.library.getByRole("group").first()).toContainText(/Yours.*my bell/);

  await daemon.call("/panic");
  await daemon.call("/pool/bells/trigger");
  expect(levelAt(await daemon.listen(0.2), 700)).toBeGreaterThan(-45);

  await daemon.call("/scenes/save", "mine");
  await editor.fromMenu("Rename…");
  await editor.name("our bell");
  expect(daemon.saved("scenes/mine")).toMatchObject({ pools: [{ profile: "our bell" }] });
});

test("the library is searched by group, and plays a phrase", async ({ editor, daemon }) => {
  await editor.visit();
  await editor.library.getByRole("searchbox").fill("BELLS agog");
  await expect(editor.library.getByRole("listitem")).toHaveText(["agogo"]);
  await editor.library.getByRole("searchbox").fill("drone");
  await editor.button("Audition drone").click();
  await expect.poll(async () => levelAt(await daemon.listen(0.2), 500 * 2 ** (7 / 12))).toBeGreaterThan(-40);
});

test("Web MIDI follows routes, is learnt, and leaves no key down", async ({ editor, daemon }) => {
  const sounding = async () =>
    (await daemon.call<Pool[]>("/pools/list")).slice(0, 2).map((pool) => pool.sounding);
  for (const name of ["low", "high"]) await daemon.call("/pools/add", name, "tenor-a");
  await daemon.call("/midi/route", "low", 1);
  await daemon.call("/midi/route", "high", 2);
  await editor.plugInKeyboard();
  await editor.visit("midi");
  await editor.switchOn("Web MIDI");
  await editor.list("Learn a controller for").selectOption("/pool/high/gain");
  await expect(editor.page.getByText("Move the controller")).toBeVisible();
  await editor.midi(0xb1, 21, 100);
  await expect(editor.list("Control 1 controller")).toHaveValue("21");

  await editor.midi(0xb1, 64, 127);
  await editor.midi(0x91, 57, 100);
  await expect.poll(sounding).toEqual([0, 1]);
  await editor.visit("edit");
  await expect.poll(sounding).toEqual([0, 0]);
});

test("a panic says that it pauses the timetable, which takes no missing pool", async ({ editor, daemon }) => {
  await daemon.call("/pools/add", "hum", "drone");
  await daemon.call("/scenes/put", "night", { format: 1, pools: [{ name: "owl", profile: "drone" }] });
  const timetable = [
    { at: "03:00", command: ["/pool/hum/gain", -6] },
    { at: "03:00", command: ["/scenes/load", "night"] },
  ];
  await daemon.call("/auto/set", { timetable });
  await editor.visit("timetable");
  await editor.enter("Entry 1 command", "/pool/hun/gain -3");
  await expect(editor.field("Entry 1 command")).toHaveAccessibleDescription("There is no pool “hun”.");
  await editor.enter("Entry 1 command", "/pool/owl/gain -3");
  await expect
    .poll(() => daemon.call("/auto/get"))
    .toMatchObject({ timetable: [{ command: ["/pool/owl/gain", -3] }, {}] });
  await editor.button("Delete entry 2").click();
  await expect(editor.page.getByRole("alert")).toHaveText("There is no pool “owl”.");

  await editor.visit("edit");
  await editor.button("Panic").click();
  await editor.button("Resume them").click();
  await expect(editor.button("Resume them")).toBeHidden();
  expect(await daemon.call("/auto/status")).toMatchObject({ paused: false });
});
