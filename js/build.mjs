// Builds each .ts and .css file directly in js/ and js/tabs/ into saddlewidgets/static/.
// Deeper folders hold what those files import. With --check, fails if the bundle is stale.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { build } from "esbuild";

const outdir = resolve("saddlewidgets/static");
const entryPoints = ["js", "js/tabs"].filter(existsSync).flatMap((folder) =>
  readdirSync(folder)
    .filter((name) => /\.(ts|css)$/.test(name))
    .map((name) => join(folder, name)),
);
const { outputFiles } = await build({
  entryPoints,
  outdir,
  outbase: "js",
  bundle: true,
  minify: true,
  format: "esm",
  target: "es2022",
  write: false,
});

mkdirSync(outdir, { recursive: true });
const present = readdirSync(outdir, { recursive: true })
  .filter((name) => /\.(js|css)$/.test(name))
  .map((name) => join(outdir, name));
const surplus = present.filter((path) => !outputFiles.some((file) => file.path === path));
const stale = outputFiles.filter(
  ({ path, text }) => !present.includes(path) || readFileSync(path, "utf8") !== text,
);

if (process.argv.includes("--check")) {
  for (const path of [...surplus, ...stale.map((file) => file.path)]) {
    console.error(`${relative(".", path)} is out of date: run "npm run build".`);
    process.exitCode = 1;
  }
} else {
  for (const path of surplus) rmSync(path);
  for (const { path, text } of stale) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  }
}
