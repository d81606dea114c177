// From a folder of recordings, or an SFZ file, to a saved instrument.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Editor } from "./support/editor";
import { expect, test } from "./support/fixtures";
import { bar, levelAt, RECORDINGS } from "./support/sounds";

const [C4, G4, C5] = [261.63, 392, 523.25];
const FIT = { timeout: 120_000 };

/** Gives the folder that it wrote them to. */
function write(files: Record<string, Buffer | string>): string {
  const folder = test.info().outputPath("bars");
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

const rows = (editor: Editor) => editor.page.getByRole("listbox", { name: "Recordings" }).getByRole("option");

async function listed(editor: Editor, texts: (string | RegExp)[]): Promise<void> {
  await expect(rows(editor)).toHaveText(texts, FIT);
  await expect(editor.button("Edit this instrument")).toBeEnabled(FIT);
}

test("a folder is fitted through a lost connection, corrected, played and saved", async ({
  editor,
  daemon,
}) => {
  const { page } = editor;
  const folder = write({
    "f/C4.wav": bar(C4, 2.7),
    "f/G4.wav": bar(G4, 3.4),
    "f/C5.wav": bar(C5, 4.3),
    "p/C4.wav": bar(C4, 5.6, 0.1),
    "f/D4.wav": RECORDINGS.silence(),
    "<b>about.json": "{}",
    ".hidden": "",
  });
  // The first fit's progress is held back, so that it is unfinished on any machine.
  let holding = true;
  await page.routeWebSocket(/api$/, (socket) => {
    const server = socket.connectToServer();
    socket.onMessage(
      (message) => (holding && String(message).includes("/fit/status")) || server.send(message),
    );
  });
  await editor.visit();
  await editor.dropPaths(folder);
  await expect(page.getByRole("progressbar", { name: "Fitting" })).toBeVisible();
  await daemon.stop("SIGKILL");
  await expect(page.getByRole("alert")).toContainText("connection to the daemon was lost");
  await expect(editor.button("Go on")).toBeDisabled();
  holding = false;
  await daemon.start();
  await expect(editor.button("Go on")).toBeEnabled();
  // Both in one step, so that the fit cannot end before the view is left.
  await editor.button("Go on").evaluate((button: HTMLElement) => {
    button.click();
    location.hash = "play";
  });
  await editor.button("Show: Fitted “bars”").click(FIT);

  const skipped = [/^<b>about\.json +Skipped \w+/, /^f\/D4\.wav +Skipped .*silen/i];
  await listed(editor, [
    ...skipped,
    "p/C4.wav C4 0.38 Good",
    "f/C4.wav C4 0.76 Good",
    "f/G4.wav G4 0.76 Good",
    "f/C5.wav C5 0.76 Good",
  ]);
  await expect(page.getByRole("region", { name: "Findings" })).toContainText(/Good fit.*4 zonesBell/);

  await rows(editor).getByText("f/C5.wav").click();
  await editor.button("Leave it out").click();
  await rows(editor).getByText("p/C4.wav").click();
  await editor.enter("Strength", 0.2);
  await rows(editor).getByText("f/G4.wav").click();
  await editor.list("Key").selectOption("G3 (55)");
  await listed(editor, [
    skipped[0],
    /^f\/C5\.wav +Skipped You left it out/,
    skipped[1],
    "f/G4.wav corrected G3 0.76 Good",
    "p/C4.wav corrected C4 0.20 Good",
    "f/C4.wav C4 0.76 Good",
  ]);

  // Its own key plays a recording as it was, and G3 is now that one's key.
  const partial = (hz: number) => async () => levelAt(await daemon.listen(0.2), hz);
  await expect
    .poll(() =>
      editor
        .button("Hear the model")
        .click()
        .then(partial(3.4 * G4)),
    )
    .toBeGreaterThan(-50);

  await editor.button("Edit this instrument").click();
  await expect(editor.title).toHaveText("bars");
  await editor.button("Save").click();
  await editor.name("my bars");
  expect((daemon.saved("my bars") as { zones: unknown[] }).zones).toHaveLength(3);
  await daemon.call("/panic");
  await daemon.call("/pools/add", "saved", "my bars");
  await expect
    .poll(() => daemon.call("/pool/saved/on", 60, 0.2).then(partial(5.6 * C4)))
    .toBeGreaterThan(-60);
  expect(await partial(2.7 * C4)(), "the harder layer").toBeLessThan(-80);
});

test("several files are all fitted, and an SFZ file waits for its samples", async ({ editor }) => {
  const { page } = editor;
  const folder = write({
    "samples/bar-one.wav": bar(C4, 2.7),
    "samples/bar-two.wav": bar(G4, 2.7),
    "Bars.sfz": `<control> default_path=samples\\
      <region> sample=bar-one.wav key=60 hivel=63
      <region> sample=BAR-two.wav key=67`,
  });
  const loose = ["bar-one.wav C4 1.00 Good", "bar-two.wav G4 1.00 Good"];
  await editor.visit("fit");
  await editor.dropPaths(join(folder, "samples/bar-two.wav"), join(folder, "samples/bar-one.wav"));
  await listed(editor, loose);

  await editor.dropPaths(join(folder, "Bars.sfz"));
  await editor.button("Undo: “Bars” took the place of “bar”").click();
  await listed(editor, loose);

  await editor.dropPaths(join(folder, "Bars.sfz"));
  await expect(page.getByRole("alert")).toContainText(/bar-one\.wav" is not in the upload/);
  const chooser = page.waitForEvent("filechooser");
  await editor.button("Choose a folder").click();
  await (await chooser).setFiles(join(folder, "samples"));
  await listed(editor, [/^bar-one\.wav C4 0\.2\d Good/, "BAR-two.wav G4 1.00 Good"]);
  await editor.choose("String");
  await expect(page.getByRole("region", { name: "Findings" })).toContainText("2 zonesString", FIT);

  await rows(editor).getByText("BAR-two.wav").click();
  await editor.button("Fit it alone").click();
  await expect(page.getByRole("region", { name: "Findings" })).toContainText("bar-two.wavBell", FIT);
  await editor.choose("Instrument");
  await expect(rows(editor)).toHaveCount(2);
  await editor.button("Close this instrument").click();
  await expect(editor.plot("Waveform")).toBeVisible();
});
