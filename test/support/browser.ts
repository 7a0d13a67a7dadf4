import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { type Browser, type BrowserContextOptions, chromium } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { tempFolder } from "./files.js";
import { startNode, whenServing } from "./processes.js";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];

/** The Chromium that CHROMIUM_PATH names, or that is on the PATH. It can look up no other host. */
export function launchBrowser() {
  const onPath = process.env.PATH.split(delimiter).flatMap((folder) => NAMES.map((name) => join(folder, name)));
  const executablePath = process.env.CHROMIUM_PATH ?? onPath.find(existsSync);
  if (!executablePath) throw new Error("No Chromium was found. Install it, or set CHROMIUM_PATH.");
  const args = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"];
  return chromium.launch({ executablePath, args });
}

/** A `gustlet dev` on this DAG folder and a browser, for all the tests of a file. */
export function withUi(dags: string) {
  let [started, browser]: [ReturnType<typeof startNode>?, Browser?] = [];
  const ui = {
    dev: undefined as Awaited<ReturnType<typeof whenServing>>,
    /** The test fails if the page throws, breaks its content security policy, or asks another site for anything. */
    async open(hash = `#token=${ui.dev.token}`, options: BrowserContextOptions = {}) {
      const context = await browser.newContext({ viewport: { width: 1280, height: 800 }, ...options });
      const [page, faults, requests] = [await context.newPage(), [], [] as string[]];
      page.setDefaultTimeout(30_000);
      page.on("pageerror", (error) => faults.push(error.stack));
      page.on(
        "console",
        (line) => line.type() === "error" && !/^Failed to load/.test(line.text()) && faults.push(line.text()),
      );
      page.on("request", (request) => requests.push(request.url()));
      onTestFinished(async () => {
        await context.close();
        expect([...faults, ...requests.filter((url) => !url.startsWith(`${ui.dev.url}/`))]).toEqual([]);
      });
      await page.goto(`${ui.dev.url}/${hash}`);
      return {
        ...{ page, requests, faults },
        go: (path: string) => page.goto(`${ui.dev.url}/#/${path}`),
        press: (name: string | RegExp) => page.getByRole("button", { name, exact: true }).last().click(),
        sees: (selector: string, text: string) =>
          expect.poll(async () => (await page.locator(selector).allTextContents()).join("\n")).toContain(text),
      };
    },
  };
  beforeAll(async () => {
    const env = { GUSTLET_SETTINGS: '{"dagsArePausedAtCreation": false}' };
    started = startNode("cli/bin.js", ["dev", "--port", "0", "--dags", dags, "--home", tempFolder()], { env });
    [ui.dev, browser] = await Promise.all([whenServing(started, 100_000), launchBrowser()]);
  });
  afterAll(async () => {
    started?.child.kill();
    await Promise.all([started?.ended, browser?.close()]);
  });
  return ui;
}
