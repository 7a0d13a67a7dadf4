import { expect, onTestFinished, test } from "vitest";
import { buildBundle } from "../../cli/bundler/build-bundle.js";
import { dagFile, tempFolder, writeFiles } from "../support/files.js";
import { gustlet } from "../support/processes.js";
import { startRealHost } from "../support/real-host.js";

const factory = (file: string) => `import { dag, task } from "gustlet";
  import config from "./${file}";
  export default config.map(({ id, word, ...options }) => dag(id, options, () => void task("only", () => word)));`;

async function start() {
  const host = await startRealHost();
  onTestFinished(host.stop);
  return { ...host, resultOf: async (dagId: string) => (await host.run(dagId)).result("only") };
}

const YAML = `- &first
  id: a
  word: Zürich
  schedule: 0 6 * * *
  timezone: Asia/Tokyo
  startDate: 2100-01-01
- <<: *first
  id: b
  word: no
`;
const shared = { schedule: "0 6 * * *", timezone: "Asia/Tokyo", startDate: "2100-01-01" };
const JSON_TEXT = JSON.stringify([
  { id: "a", word: "Zürich", ...shared },
  { id: "b", word: "no", ...shared },
]);

test.for([
  ["pipelines.yaml", YAML],
  ["windows.yml", Buffer.from(`\ufeff${YAML.replaceAll("\n", "\r\n")}`, "utf16le")],
  ["MAC.YAML", `# Pipelines\n${YAML}`.replaceAll("\n", "\r")],
  ["pipelines.json", JSON_TEXT],
  ["WINDOWS.JSON", `\ufeff${JSON_TEXT}\r\n`],
] as const)("one file builds many DAGs from %s", async ([file, content]) => {
  const host = await start();
  const report = await host.upload(tempFolder({ "all.ts": factory(file), [file]: content }));
  expect(report).toMatchObject({ dags: [{ dagId: "a" }, { dagId: "b" }], errors: [] });
  expect((await host.api.get("/dags/b")).next_dagrun_run_after).toBe("2099-12-31T21:00:00Z");
  expect([await host.resultOf("a"), await host.resultOf("b")]).toEqual(["Zürich", "no"]);
});

test("a change to the YAML file alone changes and removes DAGs", async () => {
  const host = await start();
  const folder = tempFolder({ "all.ts": factory("p.yaml"), "p.yaml": YAML });
  await host.upload(folder);
  writeFiles(folder, { "p.yaml": "- { id: b, word: Bern }" });
  await host.upload(folder);
  expect((await host.api.get("/dags")).dags).toMatchObject([{ dag_id: "b" }]);
  expect(await host.resultOf("b")).toBe("Bern");
});

test.for([
  ["p.yaml", "a: 1\nb: @daily", /put it in quotes\.\n {4}at data\/p\.yaml:2:4$/],
  ["p.yaml", "a: 1\nb: */5 * * * *", /put it in quotes\.\n {4}at data\/p\.yaml:2:4$/],
  ["p.yaml", "a: 1\nb: * * * * *", /put it in quotes\.\n {4}at data\/p\.yaml:2:4$/],
  ["p.yaml", "a: 1\n\na: 2", /given twice.*\n {4}at data\/p\.yaml:3:1$/],
  ["p.yaml", "a:\n\tb: 1", /Use spaces\.\n {4}at data\/p\.yaml:2:1$/],
  ["p.yaml", "a: 1\n---\nb: 2", /second document.*\n {4}at data\/p\.yaml:2:1$/],
  ["p.yaml", "a: !include b.yaml", /!include.*\n {4}at data\/p\.yaml:1:4$/],
  ["p.yaml", "# Nothing yet\n", /is empty.*\n {4}at data\/p\.yaml:1:1$/],
  ["p.yml", Buffer.from("a: Ìîñêâà", "latin1"), /data\/p\.yml is not text in UTF-8.*Save it as UTF-8/],
  ["p.json", '{\n  "a": 1,\n}', /trailing commas\n {4}at data\/p\.json:2:9$/],
] as const)("a bad data file is an import error with its place (%#)", async ([file, content, error]) => {
  const files = { "bad.ts": factory(`data/${file}`), [`data/${file}`]: content, "good.ts": dagFile("good", "() => 1") };
  expect((await buildBundle(tempFolder(files))).manifest.files).toMatchObject([
    { file: "bad.ts", error: expect.stringMatching(error) },
    { file: "good.ts", module: expect.any(String) },
  ]);
});

test("the example's second DAG from YAML succeeds too", async () => {
  const { ended } = gustlet(["dags", "test", "health_checks_on_weekdays"]);
  expect(await ended).toEqual({ code: 0, output: expect.stringContaining("healthy") });
});
