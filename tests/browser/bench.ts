// Measures the editor: a move in a drag with 512 modes, and the page's start. docs/internals/performance.md gives the method.
//     npm run bench -- [--build DIR] [--compare DIR] [--runs N]
import { chromium, type Browser, type Page } from "@playwright/test";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { LAUNCH } from "./support/chromium";
import { Daemon } from "./support/daemon";

const VIEWPORT = { width: 1440, height: 900 };
const WARM_MOVES = 30;
const MOVES = 120;

/** Scattered like a fitted bell's. The first stands clear of the rest, to be grabbed. */
const MANY_MODES = {
  format: 1,
  kind: "bell",
  pitch_hz: 440,
  modes: Array.from({ length: 512 }, (_, index) => ({
    hz: index ? Number((400 * 30 ** (index / 512)).toFixed(3)) : 2000,
    t60: Number((0.3 + ((index * 53) % 97) / 12).toFixed(3)),
    db: index ? -75 + ((index * 37) % 101) / 4 : -25,
  })),
};

/** Milliseconds of processor time. */
interface Cost {
  /** The page's main thread: script, style, layout and paint. */
  page: number;
  /** All of Chromium's processes, which also take the input, draw the pixels and talk to the daemon. */
  browser: number;
}

/** Starts counting. What it returns gives the cost since then. */
async function meter(browser: Browser, page: Page): Promise<() => Promise<Cost>> {
  const [tab, whole] = [await page.context().newCDPSession(page), await browser.newBrowserCDPSession()];
  await tab.send("Performance.enable", { timeDomain: "threadTicks" });
  async function read(): Promise<Cost> {
    const { metrics } = await tab.send("Performance.getMetrics");
    const { processInfo } = await whole.send("SystemInfo.getProcessInfo");
    return {
      page: 1000 * (metrics.find(({ name }) => name === "TaskDuration")?.value ?? NaN),
      browser: 1000 * processInfo.reduce((sum, { cpuTime }) => sum + cpuTime, 0),
    };
  }
  const before = await read();
  return async () => {
    const after = await read();
    return { page: after.page - before.page, browser: after.browser - before.browser };
  };
}

/** Runs in the page. Playwright's own ways of waiting would add their cost to it. */
function announceStart(): void {
  new MutationObserver((_, observer) => {
    if (!document.querySelector(".library li") || !document.querySelector(".handle")) return;
    observer.disconnect();
    requestAnimationFrame(() => setTimeout(() => console.log("started")));
  }).observe(document, { childList: true, subtree: true });
}

/** From a first visit, with nothing cached, until the library and a profile's plot are drawn. */
async function start(browser: Browser, page: Page, url: string): Promise<Cost> {
  // A file from the daemon, so that the page keeps the process that is being measured.
  await page.goto(`${url}icon.svg`);
  await page.addInitScript(announceStart);
  const cost = await meter(browser, page);
  const started = page.waitForEvent("console", (message) => message.text() === "started");
  await Promise.all([started, page.goto(url)]);
  return cost();
}

/** One mode is dragged round a circle. Each move is drawn before the next is made. */
async function drag(browser: Browser, page: Page): Promise<Cost> {
  await page.locator(".library").getByText("many", { exact: true }).click();
  const handle = page.locator('[aria-label^="Mode 1: 2000 Hz"]');
  const box = await handle.boundingBox();
  if (!box) throw new Error("the mode is not on the page");
  const [x, y] = [box.x + box.width / 2, box.y + box.height / 2];
  // Playwright's own mouse runs scripts in the page at each move. Chromium answers in the frame that handles one.
  const input = await page.context().newCDPSession(page);
  const mouse = (type: "mousePressed" | "mouseMoved" | "mouseReleased", dx = 0, dy = 0) =>
    input.send("Input.dispatchMouseEvent", { type, x: x + dx, y: y + dy, button: "left", clickCount: 1 });
  async function circle(moves: number): Promise<void> {
    for (let move = 1; move <= moves; move++)
      await mouse("mouseMoved", 60 * Math.sin(move / 8), 20 + 40 * Math.cos(move / 8));
  }
  await mouse("mousePressed");
  await circle(WARM_MOVES);
  const cost = await meter(browser, page);
  await circle(MOVES);
  const all = await cost();
  await mouse("mouseReleased", 0, 60);
  if (await handle.count()) throw new Error("the mode did not move");
  return { page: all.page / MOVES, browser: all.browser / MOVES };
}

async function measure(browser: Browser, build: string): Promise<Record<"start" | "drag", Cost>> {
  const folder = mkdtempSync(join(tmpdir(), "belfry-bench-"));
  writeFileSync(join(folder, "many.json"), JSON.stringify(MANY_MODES));
  const daemon = new Daemon(folder, [], build);
  const context = await browser.newContext({ viewport: VIEWPORT });
  try {
    await daemon.start();
    const page = await context.newPage();
    // With no note struck, the browser has no sound to play, which would cost by the second and not by the move.
    await page.addInitScript(`localStorage.setItem("belfry.strikesOnEdit", "false")`);
    return { start: await start(browser, page, daemon.url), drag: await drag(browser, page) };
  } finally {
    await context.close();
    await daemon.stop();
    rmSync(folder, { recursive: true });
  }
}

async function main(): Promise<void> {
  const text = { type: "string" } as const;
  const { values } = parseArgs({ options: { build: text, compare: text, runs: text } });
  const given = (folder: string): string => resolve(process.env.INIT_CWD ?? ".", folder);
  const own = values.build ?? process.env.BELFRY_BUILD;
  const builds = [own ? given(own) : resolve("../build"), ...(values.compare ? [given(values.compare)] : [])];
  const runs = Number(values.runs ?? 5);
  if (!(runs >= 1)) throw new Error("--runs takes a number from 1 up");

  const results = builds.map((): Awaited<ReturnType<typeof measure>>[] => []);
  const browser = await chromium.launch(LAUNCH);
  try {
    for (let run = 0; run < runs; run++)
      for (const [index, build] of builds.entries()) results[index].push(await measure(browser, build));
  } finally {
    await browser.close();
  }

  const headings = ["Processor time", "This build", ...(values.compare ? ["The other", "Ratio"] : [])];
  console.log(`| ${headings.join(" | ")} |\n|---|${"--:|".repeat(headings.length - 1)}`);
  for (const [job, what] of [
    ["drag", "A move in a drag with 512 modes"],
    ["start", "The page's start"],
  ] as const)
    for (const [part, where] of [
      ["page", "the page's thread"],
      ["browser", "the whole browser"],
    ] as const) {
      const least = results.map((all) => Math.min(...all.map((result) => result[job][part])));
      const cells = least.map((ms) => `${ms.toFixed(job === "drag" ? 2 : 0)} ms`);
      if (values.compare) cells.push((least[0] / least[1]).toFixed(2));
      console.log(`| ${what}: ${where} | ${cells.join(" | ")} |`);
    }
}

main().catch((error: unknown) => {
  console.error(`bench: ${String(error)}`);
  process.exitCode = 1;
});
