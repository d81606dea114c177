// Every view fits each size of screen, and suits a finger. Axe is slow, so it sees each view at one size and in one theme, and
// these go round. With SCREENSHOTS=FOLDER it sees them all, and a picture of each is left there.
import AxeBuilder from "@axe-core/playwright";
import { join } from "node:path";
import type { Daemon } from "./support/daemon";
import type { Editor } from "./support/editor";
import { expect, test } from "./support/fixtures";
import { overflowing, tooSmallForAFinger } from "./support/layout";
import { bar, RECORDINGS, SONG } from "./support/sounds";

const SCREENS = [
  { width: 390, height: 844, touch: true },
  { width: 820, height: 1100, touch: true },
  { width: 1440, height: 900, touch: false },
];
const THEMES = ["dark", "light"] as const;
const { SCREENSHOTS } = process.env;

async function fillScene(daemon: Daemon): Promise<void> {
  const commands: [string, ...unknown[]][] = [
    ["/pools/add", "bells", "handbell"],
    ["/pools/add", "hum", "drone"],
    ["/pool/hum/trigger"],
    ["/pool/hum/mute", 1],
    ["/record/start", "rehearsal"],
    ["/record/stop"],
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

async function faultsOfAccessibility({ page }: Editor): Promise<string[]> {
  const { violations } = await new AxeBuilder({ page })
    .setLegacyMode()
    .options({ resultTypes: ["violations"] })
    .analyze();
  return violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
}

/** Gives the function that inspects what the page shows, and leaves it on the widest screen. */
async function inspector(editor: Editor): Promise<(view: string) => Promise<void>> {
  const { page } = editor;
  const browser = await page.context().newCDPSession(page);
  let turn = 0;
  return async (view) => {
    turn++;
    for (const [place, { width, height, touch }] of SCREENS.entries()) {
      await browser.send("Emulation.setTouchEmulationEnabled", { enabled: touch });
      await page.setViewportSize({ width, height });
      // Plots draw themselves again in the frame after they are resized.
      await page.evaluate(
        () => new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn))),
      );
      expect(await page.evaluate(() => matchMedia("(pointer: coarse)").matches)).toBe(touch);
      expect.soft(await page.evaluate(overflowing), `${view} overflows at ${width}`).toEqual([]);
      if (touch)
        expect.soft(await page.evaluate(tooSmallForAFinger), `${view} by touch at ${width}`).toEqual([]);

      const inTurn = place === turn % SCREENS.length ? [THEMES[turn % THEMES.length]] : [];
      for (const colorScheme of SCREENSHOTS ? THEMES : inTurn) {
        const name = `${view}-${width}-${colorScheme}`;
        await page.emulateMedia({ colorScheme });
        await expect(page.locator("html")).toHaveAttribute("data-theme", colorScheme);
        if (SCREENSHOTS) await page.screenshot({ path: join(SCREENSHOTS, `${name}.png`) });
        expect.soft(await faultsOfAccessibility(editor), name).toEqual([]);
      }
    }
  };
}

test.use({ daemonFlags: ["--channels", "6"] });
if (SCREENSHOTS) test.setTimeout(900_000);

test("the editors fit every screen, and have no fault of accessibility", async ({ editor }) => {
  const inspect = await inspector(editor);
  await editor.visit();
  for (const [kind, handle] of [
    ["bell", "Mode 1"],
    ["string", "Point 1"],
    ["voice", "Formant 1"],
    ["body", ""],
    ["room", "Point 1"],
  ]) {
    await expect(editor.title).toBeVisible();
    await editor.button("New profile").click();
    await editor.button(`New ${kind}`).click();
    await (handle ? editor.handle(handle).click() : editor.choose("Equaliser"));
    await inspect(kind);
  }
  await editor.open("handbell");
  await editor.fromMenu("Start key zones from it");
  await inspect("zones");
  await editor.page.setViewportSize(SCREENS[1]);
  await editor.button("Library").click();
  await editor.button("New profile").click();
  await inspect("library");
});

test("the other views fit every screen, and have no fault of accessibility", async ({ editor, daemon }) => {
  const inspect = await inspector(editor);
  await fillScene(daemon);
  await editor.visit("fit");
  await inspect("drop");
  await editor.drop("strike.wav", RECORDINGS.bell());
  await expect(editor.plot("Spectrogram of the model")).toBeVisible({ timeout: 120_000 });
  for (const view of ["fit", "play", "stage", "midi", "speakers", "timetable", "health"]) {
    await editor.visit(view);
    await inspect(view);
  }
  await editor.visit("fit");
  await editor.page.locator("input[multiple]").setInputFiles([
    { name: "a long name for a bar that is no F4.wav", mimeType: "", buffer: bar(440, 2.7) },
    { name: "notes.txt", mimeType: "", buffer: Buffer.from("No sound") },
  ]);
  await expect(editor.button("Edit this instrument")).toBeEnabled({ timeout: 120_000 });
  await inspect("instrument");
  await editor.visit("stage");
  await editor.switchOn("MIDI learn");
  await editor.drop("a song with a long name.mid", SONG);
  await expect(editor.button("Stop the song")).toBeVisible();
  await inspect("learn");
});
