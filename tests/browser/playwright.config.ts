import { defineConfig } from "@playwright/test";
import { LAUNCH } from "./support/chromium";

export default defineConfig({
  outputDir: "../../web/test-results",
  workers: 1,
  timeout: 180_000,
  expect: { timeout: 30_000 },
  reporter: [["list"], ["./support/summary.ts"]],
  use: {
    viewport: { width: 1366, height: 768 },
    actionTimeout: 30_000,
    launchOptions: LAUNCH,
  },
});
