import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { serve } from "../../cli/local/serve.js";
import { createApi } from "../../shared/api/app.js";
import { TOKEN } from "../support/api-client.js";
import { cli, cliJson } from "../support/cli.js";
import { dagFile, tempFolder } from "../support/files.js";
import { startRealHost } from "../support/real-host.js";

const SOURCE = `import { bash, dag, task } from "gustlet";
export default dag("etl", {}, () => {
  const extract = task("extract", () => ["a", "b"]);
  task("each", { expand: { word: extract, n: [1, 2] } }, async ({ input, params, ds, variables, xcom }) => {
    if (params.fail) throw new Error("no room");
    await variables.set("touched", "yes");
    await xcom.push("day", ds);
    return [input.word, input.n, await variables.get("region", { default: "none" })];
  });
  bash("say", { command: "touch {{ params.file }} # {{ ds }}" });
});`;
const folder = tempFolder({ "etl.ts": SOURCE });

test("tasks test runs one instance with the XComs that it is given, and exits as the task did", async () => {
  onTestFinished(() => void delete process.env.GUSTLET_VAR_REGION);
  const line = `tasks test etl each 2026-01-31 --dags ${folder} --xcom extract=["x","y"]`;
  const { code, out } = await cli(`${line} --map-index 2 --env-vars {"GUSTLET_VAR_REGION":"north"}`);
  expect([code, ...out.split("\n")]).toEqual([
    0,
    'Variable "touched" was left as it is, since this is a test.',
    "Pushed day: '2026-01-31'",
    "Returned: [ 'y', 1, 'north' ]",
    "etl each[2]: success",
  ]);
  expect(await cli(`${line} --map-index 0 -t {"fail":true}`)).toMatchObject({
    code: 1,
    out: expect.stringContaining("no room"),
  });
  expect(await cli(line)).toMatchObject({ code: 2, err: expect.stringContaining("Give a --map-index from 0 to 3") });
});

test("tasks render fills in the templates, and runs nothing", async () => {
  const file = join(tempFolder(), "touched");
  const { code, out } = await cli(`tasks render etl say 2026-01-31 --dags ${folder} -c`, JSON.stringify({ file }));
  expect([code, out]).toEqual([0, expect.stringMatching(/^# property: command\ntouch .*touched.* # .*2026-01-31/)]);
  expect(existsSync(file)).toBe(false);
});

test("tasks test takes the date, XComs and secrets of a real run, and records nothing there", async () => {
  const host = await startRealHost();
  const server = await serve(createApi(host.engine, async () => TOKEN).fetch, 0);
  onTestFinished(() => server.close().then(host.stop));
  vi.stubEnv("GUSTLET_URL", server.url).stubEnv("GUSTLET_TOKEN", TOKEN);
  onTestFinished(() => void vi.unstubAllEnvs());
  await host.upload(folder);
  const run = await host.run("etl", { dag_run_id: "real", logical_date: "2026-02-01", conf: { fail: true } });
  await host.api.post("/variables", { key: "region", value: "eu" });
  const before = await run.instances();

  const { out } = await cli(
    `tasks test etl each real --map-index 3 --stored-secrets --dags ${folder} -c {"fail":false}`,
  );
  expect(out).toContain("Pushed day: '2026-02-01'\nReturned: [ 'b', 2, 'eu' ]");
  expect(await run.instances()).toEqual(before);
  expect((await host.api.get("/variables")).total_entries).toBe(1);
});

test("a folder is checked with no Gustlet running", async () => {
  expect(await cliJson(`dags list --local --dags ${folder}`)).toMatchObject([{ dag_id: "etl" }]);
  const broken = tempFolder({ "broken.ts": 'import "gustlet";\nthrow new Error("on purpose");' });
  expect(await cli(`dags list-import-errors -l --dags ${broken}`)).toMatchObject({
    code: 1,
    out: expect.stringContaining("broken.ts: Error: on purpose"),
  });
});

test("the log of a running try can be read well before its first heartbeat", async () => {
  const host = await startRealHost();
  onTestFinished(host.stop);
  await host.upload(
    tempFolder({
      "d.ts": dagFile("d", '() => new Promise(() => (console.log("begun"), setInterval(() => {}, 1000)))'),
    }),
  );
  const run = await host.api.trigger("d");
  await expect.poll(() => run.log("only")).toContain("begun");
  const { state, start_date } = await run.instance("only");
  expect([state, Date.now() - Date.parse(start_date) < 12_000]).toEqual(["running", true]);
  await host.api.patch(run.path, { state: "failed" });
});
