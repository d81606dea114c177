// From a dropped recording to a saved profile, for each kind.
import type { Editor } from "./support/editor";
import { expect, test, type Bell } from "./support/fixtures";
import { RECORDINGS } from "./support/sounds";

async function fit(editor: Editor, kind: string, file: string, recording: Buffer): Promise<void> {
  await editor.visit("fit");
  await editor.choose(kind);
  await editor.drop(file, recording);
  await expect(editor.plot("Spectrogram of the model")).toBeVisible({ timeout: 120_000 });
}

async function saveAndReload(editor: Editor, name: string): Promise<void> {
  await editor.button("Save").click();
  await editor.name(name);
  await editor.page.reload();
  await expect(editor.title).toHaveText(name);
  await expect(editor.button("Save")).toBeDisabled();
}

test("a bell is dropped, fitted, compared, edited, saved and reloaded", async ({ editor, daemon }) => {
  await fit(editor, "Bell", "strike.wav", RECORDINGS.bell());
  await editor.button("Hear the recording").click();
  await editor.button("Hear the model").click();
  await expect(editor.button("Hear the recording")).toHaveAttribute("aria-pressed", "false");

  await editor.button("Edit this model").click();
  await expect(editor.title).toHaveText("strike");
  expect(await editor.number("Mode 1 frequency")).toBeCloseTo(523, 0);
  await editor.drag(editor.handle("Mode 1"), 30, 0);
  const moved = await editor.number("Mode 1 frequency");
  expect(moved).toBeGreaterThan(560);

  await saveAndReload(editor, "my bell");
  expect(await editor.number("Mode 1 frequency")).toBe(moved);
  expect((daemon.saved("my bell") as Bell).modes[0].hz).toBeCloseTo(moved, 2);
});

test("a string is dropped, fitted, drawn on, saved and reloaded", async ({ editor, daemon }) => {
  await fit(editor, "String", "pluck.wav", RECORDINGS.string());
  await editor.button("Edit this model").click();
  expect(await editor.number("Pitch value")).toBeCloseTo(196, 0);
  await editor.button("Draw").click();
  await editor.drag(await editor.place(editor.plot("Decay curve"), 0.4, 0.2), 150, 0);
  await editor.enter("Loss order value", 12);

  await saveAndReload(editor, "my string");
  expect(await editor.number("Loss order value")).toBe(12);
  const { decays } = daemon.saved("my string") as { decays: { hz: number; t60: number }[] };
  const drawn = decays.filter(({ hz, t60 }) => hz < 2400 && t60 > 6);
  expect(drawn.length).toBeGreaterThan(8);
  expect(new Set(drawn.map(({ t60 }) => t60)).size, "a level stroke").toBe(1);
});

test("a voice is dropped, fitted, edited, saved and reloaded", async ({ editor, daemon }) => {
  await fit(editor, "Voice", "ah.wav", RECORDINGS.vowel());
  await editor.button("Edit this model").click();
  await editor.choose("Values");
  expect(await editor.number("Pitch value")).toBeCloseTo(130, 0);
  const fitted = await editor.number("Formant 1 centre");
  await editor.drag(editor.handle("Formant 1"), -40, 0);
  const moved = await editor.number("Formant 1 centre");
  expect(moved).toBeLessThan(0.9 * fitted);

  await saveAndReload(editor, "my voice");
  await expect(editor.handle("Formant 1")).toHaveAccessibleName(new RegExp(`: ${moved} Hz`));
  expect((daemon.saved("my voice") as { formants: { hz: number }[] }).formants[0].hz).toBeCloseTo(moved, 0);
});

test("a body is dropped, fitted, edited, saved and reloaded", async ({ editor, daemon }) => {
  await fit(editor, "Body", "knock.wav", RECORDINGS.knock());
  await editor.button("Edit this model").click();
  const peak = editor.page.getByRole("option", { name: /^Resonance \d+: 4[67]\d/ });
  await editor.drag(peak, 0, -30);
  const boost = await editor.number("Boost value");
  expect(boost).toBeGreaterThan(3);
  await editor.choose("Modify");

  await saveAndReload(editor, "my body");
  await expect(peak).toHaveAccessibleName(/\+\d.* dB/);
  expect(daemon.saved("my body")).toMatchObject({
    method: "modify",
    resonance_edits: [{ db: expect.closeTo(boost, 1) }],
  });
});

test("each new recording's kind is guessed, and each fit is judged", async ({ editor }) => {
  const findings = editor.page.getByRole("region", { name: "Findings" });
  const found = (text: RegExp) => expect(findings).toContainText(text, { timeout: 120_000 });
  await fit(editor, "Room", "hall.wav", RECORDINGS.clap());
  await found(/hall\.wavRoom/);
  await editor.drop("pluck.wav", RECORDINGS.string());
  await found(/Good fit.*pluck\.wavString/);
  await editor.choose("Voice");
  await found(/(Fair|Poor) fit.*try the kind String/);
  await editor.drop("strike.wav", RECORDINGS.bell());
  await found(/Good fit.*strike\.wavBell/);
});

test("a wrong, empty, huge or silent file is refused, and the last fit stays", async ({ editor }) => {
  await fit(editor, "Bell", "strike.wav", RECORDINGS.bell());
  const alert = editor.page.getByRole("alert");
  await editor.drop("<b>notes.wav", "This is no sound.");
  await expect(alert).toContainText("<b>notes.wav");
  await editor.drop("nothing.wav", "");
  await expect(alert).toContainText("nothing.wav is empty");
  await editor.page.evaluate(() => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File(Array<Blob>(300).fill(new Blob([new Uint8Array(1 << 20)])), "huge.wav"));
    window.dispatchEvent(new DragEvent("drop", { dataTransfer }));
  });
  await expect(alert).toContainText(/MB/);
  await editor.drop("quiet.wav", RECORDINGS.silence());
  await expect(alert).toContainText(/silen/i);

  await editor.button("Edit this model").click();
  await expect(editor.title).toHaveText("strike");
});

test("a region is fitted, also after the daemon has lost the upload", async ({ editor, daemon }) => {
  await fit(editor, "Bell", "strike.wav", RECORDINGS.bell());
  await daemon.stop("SIGKILL");
  await expect(editor.page.getByText("Offline")).toBeVisible();
  await daemon.start();
  await expect(editor.page.getByText("Offline")).toBeHidden();

  await editor.enter("Most to keep", 1);
  await editor.drag(await editor.place(editor.plot("Waveform"), 0.99), -400, 0);
  expect(await editor.number("Length of the region")).toBeLessThan(1.2);
  await expect(editor.button("Fit again")).toBeVisible({ timeout: 120_000 });
  await editor.button("Edit this model").click();
  await expect(editor.page.getByText("1 mode", { exact: true })).toBeVisible();
});

test("the microphone stops on leaving the view, its sound is kept, and a fit can be cancelled", async ({
  editor,
}) => {
  // The fit is held back, so that there is time to cancel it on any machine.
  await editor.page.routeWebSocket(/api$/, (socket) => {
    const daemon = socket.connectToServer();
    socket.onMessage((message) => String(message).includes("/fit/status") || daemon.send(message));
  });
  await editor.page.addInitScript(`
    const open = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
    navigator.mediaDevices.getUserMedia = async (wanted) => (window.microphone = await open(wanted));`);
  await editor.visit("fit");
  await editor.button("Record").click();
  await expect(editor.page.getByText(/^([1-9]|\d\d+)\.\d s$/)).toBeVisible();
  await expect(editor.button("Stop and fit")).toBeVisible();
  await editor.visit("play");
  await expect.poll(() => editor.page.evaluate("microphone.active")).toBe(false);
  await editor.visit("fit");
  await expect(editor.page.getByRole("heading", { name: "recording.wav" })).toBeVisible();
  expect(await editor.number("Length of the region")).toBeGreaterThanOrEqual(1);
  await editor.button("Cancel").click();
  await expect(editor.button("Fit again")).toBeVisible();
});
