import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { unzipSync, zipSync } from "fflate";
import { expect, onTestFinished, test } from "vitest";
import { buildBundle } from "../../cli/bundler/build-bundle.js";
import { MANIFEST_PATH } from "../../shared/model/bundle.js";
import { dagFile, tempFolder, writeFiles } from "../support/files.js";
import { startRealHost } from "../support/real-host.js";

async function start(settings?: object) {
  const host = await startRealHost(settings);
  onTestFinished(host.stop);
  return { ...host, resultOf: async (dagId: string) => (await host.run(dagId)).result("only") };
}

const byFile = ({ errors }) => Object.fromEntries(errors.map(({ file, message }) => [file, message]));
const versions = ({ dags }) => Object.fromEntries(dags.map(({ dagId, version }) => [dagId, version]));

test("a bundle carries packages, helpers and data files, and needs nothing of its project afterwards", async () => {
  const project = tempFolder({
    "node_modules/shout/index.js": 'module.exports = (text) => text.toUpperCase() + require("os").EOL.length;',
    "outside.txt": "outside",
    "dags/.env": "SECRET=1",
    "dags/sql/my query é.sql": "query",
    "dags/lib/shops.json": '["shop"]',
    "dags/lib/beside.txt": "beside",
    "dags/lib/read.ts": `import { readFileSync } from "node:fs";
      export const read = (path: string | URL) => readFileSync(path, "utf8");
      export const beside = () => read(import.meta.dirname + "/beside.txt");`,
    "dags/team/uses.ts": `import shout from "shout";
      import { beside, read } from "../lib/read.js";
      import shops from "../lib/shops.json";
      ${dagFile("uses", '() => [shout("a"), shops[0], beside(), read("sql/my query é.sql"), read(new URL("../../outside.txt", import.meta.url))]')}`,
  });
  const { zip, manifest } = await buildBundle(join(project, "dags"));
  rmSync(project, { recursive: true });
  expect(manifest.files.map(({ file }) => file)).toEqual(["team/uses.ts"]);
  expect(Object.keys(unzipSync(zip))).not.toContain(".env");

  const host = await start();
  await host.uploadZip(zip);
  expect(await host.resultOf("uses")).toEqual(["A1", "shop", "beside", "query", "outside"]);
});

test("DAGs load however they are exported and however the file was saved", async () => {
  const host = await start();
  const text = (id: string) => dagFile(id, '() => "é"');
  const report = await host.upload(
    tempFolder({
      "many.mjs": `import { dag, empty } from "gustlet";
        const make = (id) => dag(id, {}, () => void empty("e"));
        export const named = make("named"), list = [make("listed"), named];`,
      "old.cjs": 'const { dag, empty } = require("gustlet"); module.exports = dag("cjs", {}, () => void empty("e"));',
      "with space/bom.ts": `\ufeff${text("bom").replaceAll("\n", "\r\n")}`,
      "utf16.ts": Buffer.from(`\ufeff${text("utf16")}`, "utf16le"),
      "ignored.test.ts": text("ignored"),
    }),
  );
  expect([Object.keys(versions(report)).sort(), report.errors]).toEqual([
    ["bom", "cjs", "listed", "named", "utf16"],
    [],
  ]);
  expect([await host.resultOf("bom"), await host.resultOf("utf16")]).toEqual(["é", "é"]);
});

test("each bad file is an import error of its own, with the cause and the place", async () => {
  const host = await start({ dagImportTimeout: "5s" });
  const after = (statement: string) => `${dagFile("bad", "() => 1")}\n${statement}`;
  const report = await host.upload(
    tempFolder({
      "good.ts": dagFile("good", "() => 1"),
      "good_copy.ts": dagFile("good", "() => 2"),
      "syntax.ts": after("const = 1;"),
      "missing.ts": after('import "not-installed";'),
      "throws.ts": after('throw new Error("no config");'),
      "exits.ts": after("process.exit(3);"),
      "loops.ts": after("for (;;);"),
      "waits.ts": after("await new Promise(() => {});"),
      "cyrillic.ts": Buffer.from(after("// Ìîñêâà"), "latin1"),
      "unexported.ts": dagFile("forgotten", "() => 1").replace("export default", ""),
      "cron.ts": dagFile("cron", "() => 1", '{ schedule: "61 * * * *" }'),
    }),
  );
  expect(byFile(report)).toEqual({
    "good_copy.ts": expect.stringContaining('DAG "good" is also defined in good.ts'),
    "syntax.ts": expect.stringContaining("at syntax.ts:3:7"),
    "missing.ts": expect.stringMatching(/"not-installed".*install the package/),
    "throws.ts": expect.stringMatching(/no config.*throws\.ts:3:7/s),
    "exits.ts": expect.stringContaining("exited with code 3"),
    "loops.ts": expect.stringContaining("still loading after 5s"),
    "waits.ts": expect.stringContaining("still loading after 5s"),
    "cyrillic.ts": expect.stringContaining("Save it as UTF-8"),
    "unexported.ts": expect.stringContaining('DAG "forgotten" is built but not exported'),
    "cron.ts": expect.stringMatching(/DAG "cron".*61 \* \* \* \*/),
  });
  expect((await host.api.get("/importErrors")).total_entries).toBe(10);
  expect(await host.resultOf("good")).toBe(1);
});

test("a broken file keeps its last good version, and a deleted one keeps its history", async () => {
  const host = await start();
  const folder = tempFolder({ "a.ts": dagFile("a", "() => 1"), "b.ts": dagFile("b", "() => 1") });
  await host.upload(folder);

  writeFiles(folder, { "a.ts": dagFile("a", "() => {") });
  expect(Object.keys(byFile(await host.upload(folder)))).toEqual(["a.ts"]);
  expect(await host.api.get("/dags/a")).toMatchObject({ has_import_errors: true, is_stale: false });
  expect(await host.resultOf("a")).toBe(1);

  writeFiles(folder, { "a.ts": dagFile("a", "() => 2") });
  expect(versions(await host.upload(folder))).toEqual({ a: 2, b: 1 });
  expect((await host.api.get("/importErrors")).import_errors).toEqual([]);
  expect(await host.resultOf("a")).toBe(2);

  rmSync(join(folder, "a.ts"));
  await host.upload(folder);
  expect((await host.api.get("/dags")).dags).toMatchObject([{ dag_id: "b" }]);
  expect(await host.api.runIds("a")).toHaveLength(2);
  expect(await host.api.refusal("POST", "/dags/a/dagRuns", {})).toMatch(/^404 No file defines DAG "a" any more/);
});

test("a run keeps the code and the data that it started with", async () => {
  const host = await start();
  const files = (edition: string) => ({
    "data.txt": `${edition} data`,
    "d.ts": `import { existsSync, readFileSync } from "node:fs";
      import { dag, sensor, task } from "gustlet";
      export default dag("d", {}, () => {
        const go = sensor("go", { mode: "reschedule", pokeInterval: "1s" }, ({ conf }) => existsSync(conf.flag));
        task("only", { after: [go] }, () => ["${edition} code", readFileSync("data.txt", "utf8")]);
      });`,
  });
  const conf = { flag: join(tempFolder(), "flag") };
  await host.upload(tempFolder(files("old")));
  const early = await host.api.trigger("d", { conf });
  await host.upload(tempFolder(files("new")));
  writeFileSync(conf.flag, "");

  expect(await (await host.run("d", { conf })).result("only")).toEqual(["new code", "new data"]);
  await early.ended();
  expect(await early.result("only")).toEqual(["old code", "old data"]);
});

test("the same files give the same bytes, wherever they lie", async () => {
  const files = { "a.ts": dagFile("a", '() => new URL("./data.txt", import.meta.url)'), "data.txt": "x" };
  const [first, second] = [await buildBundle(tempFolder(files)), await buildBundle(tempFolder(files))];
  expect(Buffer.compare(first.zip, second.zip)).toBe(0);
});

test("an upload that is no bundle is refused, and the DAGs stay as they were", async () => {
  const host = await start();
  const { zip } = await buildBundle(tempFolder({ "a.ts": dagFile("a", "() => 1") }));
  await host.uploadZip(zip);
  for (const [upload, why] of [
    [Buffer.from("plain text"), "cannot be read"],
    [zip.subarray(0, zip.length / 2), "cannot be read"],
    [zipSync({ "a.ts": Buffer.from("") }), `has no ${MANIFEST_PATH}`],
    [zipSync({ ...unzipSync(zip), "../beside.txt": Buffer.from("") }), "points outside it"],
    [zipSync({ [MANIFEST_PATH]: Buffer.from('{"v":2}') }), "Upgrade Gustlet"],
  ]) {
    expect(byFile(await host.uploadZip(upload))).toEqual({ "bundles/default.zip": expect.stringContaining(why) });
  }
  expect(await host.resultOf("a")).toBe(1);
});
