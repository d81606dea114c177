// The page's own modules, with no browser.
import { buildSync } from "esbuild";
import { join } from "node:path";
import { compileFunction } from "node:vm";

/** A fresh copy of all that they export. Within them, `globals` stand in for the browser's. */
export function loadModules(paths: string[], globals: Record<string, unknown>): unknown {
  const contents = paths.map((path) => `export * from "./${path}";`).join("");
  const stdin = { contents, resolveDir: join(__dirname, "../../../web/src") };
  const [{ text }] = buildSync({ stdin, bundle: true, format: "cjs", write: false }).outputFiles;
  const module = { exports: {} };
  const run = compileFunction(text, ["module", ...Object.keys(globals)]) as (...values: unknown[]) => void;
  run(module, ...Object.values(globals));
  return module.exports;
}
