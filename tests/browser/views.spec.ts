// Every view, at both sizes and in both themes. With SCREENSHOTS=FOLDER it also leaves a picture of each there.
import AxeBuilder from "@axe-core/playwright";
import { join } from "node:path";
import type { Daemon } from "./support/daemon";
import type { Editor } from "./support/editor";
import { expect, test } from "./support/fixtures";
import { RECORDINGS } from "./support/sounds";

const DEVICES = {
  laptop: { viewport: { width: 1366, height: 768 }, colorScheme: "dark" },
  tablet: { viewport: { width: 820, height: 1100 }, colorScheme: "light", hasTouch: true, isMobile: true },
} as const;

async function fillScene(daemon: Daemon): Promise<void> {
  const commands: [string, ...unknown[]][] = [
    ["/pools/add", "bells", "handbell"],
    ["/pools/add", "hum", "drone"],
    ["/pool/hum/trigger"],
    ["/midi/route", "bells", 1, 48, 96],
    ["/midi/map", 21, "/pool/bells/decay"],
    ["/scenes/save", "evening"],
    [
      "/auto/set",
      {
        chimes: [{ pool: "bells", notes: [72, 74, 77], per_minute: 1 }],
        timetable: [
          { at: "*:00", strike: { pool: "bells", note: 48 } },
          { at: "18:00", days: ["sat", "sun"], command: ["/master/gain", -12, 60] },
        ],
        quiet: [{ from: "22:00", to: "08:00" }],
      },
    ],
    ["/midi/program", 0, "evening"],
    ["/tuning/set", "Just major\n7\n9/8\n5/4\n4/3\n3/2\n5/3\n15/8\n2\n"],
  ];
  for (const [address, ...args] of commands) await daemon.call(address, ...args);
}

async function inspect(editor: Editor, name: string): Promise<void> {
  const { page } = editor;
  if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });
  const { violations } = await new AxeBuilder({ page })
    .setLegacyMode()
    .options({ resultTypes: ["violations"] })
    .analyze();
  const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  expect
    .soft(
      serious.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`)),
      name,
    )
    .toEqual([]);
  const overflow = await page.evaluate(() =>
    [...document.querySelectorAll("html, main")].map((box) => box.scrollWidth - box.clientWidth),
  );
  expect.soft(overflow, `${name} fits across the screen`).toEqual([0, 0]);
}

for (const [device, options] of Object.entries(DEVICES)) {
  test.describe(`on a ${device}`, () => {
    test.use({ ...options, daemonFlags: ["--channels", "6"] });

    test("the editors have no serious fault of accessibility", async ({ editor }) => {
      await editor.visit();
      for (const [kind, handle] of [
        ["bell", "Mode 1"],
        ["string", "Point 1"],
        ["voice", "Formant 1"],
        ["body", ""],
        ["room", "Point 1"],
      ]) {
        await expect(editor.title).toBeVisible();
        if (!(await editor.library.isVisible())) await editor.button("Library").click();
        await editor.button("New profile").click();
        await editor.button(`New ${kind}`).click();
        await (handle ? editor.handle(handle).click() : editor.choose("Equaliser"));
        await inspect(editor, `${device}-${kind}`);
      }
      await editor.open("handbell");
      await editor.fromMenu("Start key zones from it");
      await inspect(editor, `${device}-zones`);
    });

    test("the other views have no serious fault of accessibility", async ({ editor, daemon }) => {
      await fillScene(daemon);
      await editor.visit("fit");
      await editor.drop("strike.wav", RECORDINGS.bell());
      await expect(editor.plot("Spectrogram of the model")).toBeVisible({ timeout: 120_000 });
      for (const view of ["fit", "play", "midi", "speakers", "timetable"]) {
        await editor.visit(view);
        await inspect(editor, `${device}-${view}`);
      }
    });
  });
}
