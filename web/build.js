// Bundles the page into dist/. With --watch it does so at each change, into the build folder.
import { build, context } from "esbuild";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

const options = {
  absWorkingDir: fileURLToPath(new URL(".", import.meta.url)),
  entryPoints: [
    { in: "src/main.tsx", out: "editor" },
    { in: "src/fit/recorder.worklet.ts", out: "recorder" },
    { in: "src/index.html", out: "index" },
    { in: "src/icon.svg", out: "icon" },
  ],
  loader: { ".html": "copy", ".svg": "copy" },
  outdir: "dist",
  bundle: true,
  minify: true,
  target: ["chrome111", "firefox121", "safari16.4"],
  logLevel: "warning",
};

// The bundled libraries ask for their notices to travel with them.
function writeLicenses({ inputs }) {
  const folders = Object.keys(inputs).flatMap(
    (path) => path.match(/^node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? [],
  );
  const notices = [...new Set(folders)].sort().map((folder) => {
    const file = readdirSync(`${options.absWorkingDir}${folder}`).find((name) => /^licen[cs]e/i.test(name));
    const text = readFileSync(`${options.absWorkingDir}${folder}/${file}`, "utf8");
    return `== ${folder.replace("node_modules/", "")}\n\n${text}`;
  });
  writeFileSync(`${options.absWorkingDir}dist/licenses.txt`, notices.join("\n"));
}

if (process.argv.includes("--watch")) {
  const outdir = `${process.env.BELFRY_BUILD ?? "../build"}/editor/dist`;
  await (await context({ ...options, outdir, sourcemap: "inline" })).watch();
} else {
  writeLicenses((await build({ ...options, metafile: true })).metafile);
}
