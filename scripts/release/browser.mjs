import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { root } from "../workspace.mjs";

const { buildSync } = createRequire(join(root, "apps/cli/package.json"))("esbuild");

function findChromium() {
  const candidates = process.env.PATH.split(delimiter).flatMap((folder) =>
    ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)),
  );
  const found = process.env.CHROMIUM ?? candidates.find((path) => existsSync(path));
  assert(found, "Chromium is not on the PATH; install it, or set CHROMIUM");
  return found;
}

/** Opens a page, and fails on any error in it or any request for something other than a local file. */
async function withPage(use) {
  const browser = await chromium.launch({ executablePath: findChromium(), args: ["--disable-gpu", "--disable-quic"] });
  try {
    const page = await browser.newPage();
    const problems = [];
    page.on("pageerror", (error) => problems.push(error.message));
    page.on("console", (message) => message.type() === "error" && problems.push(message.text()));
    await page.route(/^(?!file:)/, (route) => problems.push(`asked for ${route.request().url()}`) && route.abort());
    const result = await use(page);
    assert.deepEqual(problems, []);
    return result;
  } finally {
    await browser.close();
  }
}

/** A prelude that makes console.log write JSON, so that Node's output and a browser's can be compared. */
export const LOG_AS_JSON = `globalThis.logged = []; console.log = (...values) => logged.push(JSON.stringify(values, (_, v) => typeof v === "number" ? +v.toPrecision(8) : v));`;

/** Bundles a script for a browser, runs it there, and returns what it logged. */
export function logsInBrowser(script) {
  const [{ text }] = buildSync({
    entryPoints: [script],
    bundle: true,
    platform: "browser",
    format: "esm",
    write: false,
  }).outputFiles;
  return withPage((page) => page.evaluate(`(async () => { ${LOG_AS_JSON}\n${text}\nreturn logged; })()`));
}

export function checkReportPage(path) {
  return withPage(async (page) => {
    await page.goto(pathToFileURL(path).href);
    assert.match(await page.locator("tr.recommended").innerText(), /lr\s+bootstrap/);
    const { width, height } = await page.locator("figure > svg").first().boundingBox();
    assert(width > 500 && height > 200, "the plot is not drawn");
    assert.equal(await page.locator("figure circle").count(), 47);
  });
}
