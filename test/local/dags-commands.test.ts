import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { buildBundle } from "../../cli/bundler/build-bundle.js";
import { dagFile, tempFolder } from "../support/files.js";
import { gustlet } from "../support/processes.js";

const cwd = tempFolder({
  "dags/echo.ts": dagFile(
    "echo",
    '({ logicalDate, localDs, conf }) => console.log("got", logicalDate.toISOString(), localDs, conf.word)',
    '{ schedule: "@hourly", startDate: "2020-01-01", catchup: true, timezone: "Asia/Tokyo" }',
  ),
  "dags/hourly.ts": `import { cronInterval, dag, task } from "gustlet";
export default dag("hourly", { schedule: cronInterval("@hourly") }, () => {
  task("t", ({ dataInterval: { start, end } }) => console.log("from", start, "to", end));
});`,
  "dags/fails.ts": dagFile("fails", '() => Promise.reject(new Error("disk full"))'),
  "dags/slow.ts": dagFile("slow", '() => new Promise(() => console.log("started"))'),
  "broken/a.ts": dagFile("a", "() => {"),
  "nothing/notes.txt": "",
});
const dags = (args: string[], env?: Record<string, string>) => gustlet(["dags", ...args], { cwd, env });

test("dags test makes one run, for the date and conf that it is given, and leaves nothing behind", async () => {
  const TMPDIR = tempFolder();
  const { code, output } = await dags(["test", "echo", "2024-03-01", "--conf", '{"word":"é"}'], { TMPDIR }).ended;
  expect([code, output.match(/got .*/g)]).toEqual([0, ["got 2024-02-29T15:00:00.000Z 2024-03-01 é"]]);
  expect([...readdirSync(TMPDIR), ...readdirSync(cwd)].filter((name) => name.includes("gustlet"))).toEqual([]);
});

test("dags test waits for a run's callbacks, and prints what they log", async () => {
  const { output } = await gustlet(["dags", "test", "retries"]).ended;
  expect(output).toMatch(/Task call of retries failed and will be retried.*Run \S+ of retries succeeded\.\nretries /s);
});

test("Ctrl-C ends dags test with code 130", async () => {
  const slow = dags(["test", "slow"]);
  await slow.printed("started");
  slow.child.kill("SIGINT");
  expect((await slow.ended).code).toBe(130);
});

test("dags upload --out writes the bundle, and needs no bucket", async () => {
  const out = join(tempFolder(), "bundle.zip");
  expect((await dags(["upload", "--out", out]).ended).code).toBe(0);
  expect(Buffer.compare(readFileSync(out), (await buildBundle(join(cwd, "dags"))).zip)).toBe(0);
});

test.each([
  ["test fails", 1, /disk full.*fails\.ts:2/s],
  ["test a --dags broken", 1, /Import error in a\.ts/],
  ["test ecko", 2, /no DAG "ecko".*"echo"/],
  ["test echo 2024-02-30", 2, /2024-02-30/],
  ["test echo --conf word=1", 2, /--conf is not JSON/],
  ["test echo --dags missing", 2, /"missing" does not exist/],
  ["test", 2, /missing required argument/],
  ["upload", 2, /No bucket was named/],
  ["upload nothing --bucket b", 2, /No file in "nothing" imports "gustlet"/],
  ["upload --bucket b --bundle a/b", 2, /--bundle/],
])("dags %s exits with %i and says why", async (args, code, why) => {
  expect(await dags(args.split(" ")).ended).toEqual({ code, output: expect.stringMatching(why) });
});

test("a test run gets the data interval of its DAG's timetable", async () => {
  const { output } = await dags(["test", "hourly", "2029-01-01T06:30"]).ended;
  expect(output).toContain("from 2029-01-01T05:00:00.000Z to 2029-01-01T06:00:00.000Z");
});
