// Getting sounds, scenes and songs in and out.
import { DRONE, expect, test } from "./support/fixtures";
import { levelAt, SONG } from "./support/sounds";

const samplesOf = (wav: Buffer, frames: number): number[] =>
  Array.from({ length: frames }, (_, frame) => wav.readFloatLE(wav.indexOf("data") + 8 + 4 * frame));

test("a note is exported as it is edited, a scene travels with its profiles, and a song plays", async ({
  editor,
  daemon,
}) => {
  const { page } = editor;
  await editor.visit();
  await editor.open("drone");
  await editor.drop("bells.mid", SONG);
  await expect(page.getByText("Playing bells.mid")).toBeVisible();
  await expect
    .poll(() => daemon.call("/pools/list"))
    .toContainEqual(expect.objectContaining({ profile: "handbell", sounding: 1 }));
  await page.getByRole("button", { name: /^Undo: Set up/ }).click();
  await expect(editor.button("Stop the song")).toBeHidden();

  const timetable = [
    { at: "03:00", command: ["/pool/hum/profile", "drone"] },
    { at: "04:00", score: ["0 /pools/add drone drone 8 # drone"] },
  ];
  await daemon.call("/scenes/set", {
    format: 1,
    pools: [{ name: "hum", profile: "drone" }],
    auto: { timetable },
  });
  await daemon.call("/scenes/save", "evening");
  await editor.drop("bells.mid", SONG);
  await expect.poll(async () => levelAt(await daemon.listen(0.1), 440)).toBeGreaterThan(-30);

  await editor.enter("Mode 1 frequency", 700);
  const note = await editor.download(() => editor.fromMenu("Export a note as WAV"));
  const [edited, saved, ofScene] = [700, 500, 440].map((hz) => levelAt(samplesOf(note.bytes, 9600), hz));
  expect(edited).toBeCloseTo(-20 + 20 * Math.log10(0.8), 1);
  expect(Math.max(saved, ofScene)).toBeLessThan(-90);
  await editor.button("Stop the song").click();
  await expect.poll(() => daemon.call("/song/status")).toEqual({ playing: false });
  await editor.button("Revert").click();
  await editor.open("agogo");
  const phrase = await editor.download(() => editor.fromMenu("Export a phrase as WAV"));
  expect(phrase.name).toBe("agogo phrase.wav");
  expect(phrase.bytes.length).toBeGreaterThan(2 * 4 * 48000);

  await editor.visit("play");
  await editor.button("Files").click();
  const file = await editor.download(() => editor.button("Export the scene with its profiles").click());
  const mine = { ...DRONE, pitch_hz: 100 };
  await daemon.call("/profiles/put", "drone", mine);
  const names = async () => [await daemon.call("/profiles/list"), await daemon.call("/scenes/list")];
  const before = await names();
  await editor.drop(file.name, file.bytes.toString().replace('"name": "hum"', '"name": "h/m"'));
  await expect(page.getByText("The scene “evening” was not imported.")).toBeVisible();
  expect(await names()).toEqual(before);

  for (let time = 0; time < 2; time++) {
    await editor.drop(file.name, file.bytes);
    await editor.button("Load: Imported the scene “evening 2”. Its “drone” is “drone 2” here.").click();
  }
  expect([daemon.saved("drone"), daemon.saved("drone 2")]).toEqual([mine, DRONE]);
  expect(await daemon.call("/scenes/get", "evening")).toMatchObject({ pools: [{ profile: "drone" }] });
  await expect
    .poll(() => daemon.call("/scenes/current"))
    .toMatchObject({
      pools: [{ profile: "drone 2" }],
      auto: {
        timetable: [
          { command: ["/pool/hum/profile", "drone 2"] },
          { score: ['0 /pools/add drone "drone 2" 8 # drone'] },
        ],
      },
    });
});
