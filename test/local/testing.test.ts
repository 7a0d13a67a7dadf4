import { loadDags } from "gustlet/testing";
import { afterAll, expect, test } from "vitest";
import { tempFolder } from "../support/files.js";

const folder = tempFolder({
  "nightly.ts": `import { dag, sensor, task, waitSensor } from "gustlet";
    export default dag("nightly", { schedule: "* * * * *", timezone: "Europe/Zurich" }, () => {
      const pause = waitSensor("pause", { timeToWait: "6h" });
      const flaky = task("flaky", { after: [pause], retries: 2, retryDelay: "1h", pool: "undeclared" }, async ({ tryNumber, xcom, log }) => {
        if (tryNumber < 3) throw new Error("not yet");
        await xcom.push("when", new Date(0));
        log.info("at last");
        return [1n, 2n];
      });
      task("each", { expand: { n: flaky } }, async ({ input, localDs, variables, connections }) =>
        [input.n, localDs, await variables.get("region"), (await connections.get("db")).host]);
    });
    export const gives_up = dag("gives_up", {}, () => void sensor("poke", { mode: "poke", pokeInterval: "10m", timeout: "1h" }, () => false));
    export const endless = dag("endless", {}, () => void task("wait", ({ resumed, defer }) => resumed ?? defer({ event: "never" })));`,
  "broken.ts": 'import "gustlet";\nthrow new Error("broken on purpose");',
  "nightly.test.ts": 'import "gustlet"; import "gustlet/testing";',
});
const dags = await loadDags(folder, {
  variables: { region: "eu" },
  connections: { db: { conn_type: "postgres", host: "db" } },
});
afterAll(() => dags.close());

test("a folder shows its DAGs, import errors and graphs", () => {
  expect(dags.dagIds).toEqual(["endless", "gives_up", "nightly"]);
  expect(dags.importErrors).toEqual([{ file: "broken.ts", message: expect.stringContaining("broken on purpose") }]);
  expect(dags.graph("nightly")).toMatchObject({
    flaky: { upstream: ["pause"], downstream: ["each"], retries: 2 },
    each: { isMapped: true },
  });
  expect(() => dags.graph("nigthly")).toThrow(/Did you mean "nightly"\?\nImport error in broken.ts/);
});

test("a run skips its waits, and may be made again for the same date", async () => {
  const runs = await Promise.all([1, 2].map(() => dags.run("nightly", { logicalDate: "2026-01-31" })));
  for (const run of runs) {
    expect(run.states).toEqual({ pause: "success", flaky: "success", "each[0]": "success", "each[1]": "success" });
    expect(run.tasks.flaky).toMatchObject({
      tries: 3,
      xcoms: { when: new Date(0) },
      log: expect.stringContaining("at last"),
    });
    expect(run.tasks["each[1]"].result).toEqual([2n, "2026-01-31", "eu", "db"]);
    expect(run.elapsedMs / 3_600_000).toBeCloseTo(8, 1);
  }
});

test("a sensor that pokes in place reaches its timeout", async () => {
  const run = await dags.run("gives_up");
  expect([run.state, Math.round(run.elapsedMs / 3_600_000)]).toEqual(["failed", 1]);
});

test("a run that would not end says what it waits for", async () => {
  await expect(dags.run("endless", { within: "1d" })).rejects.toThrow(
    'DAG "endless" did not end within 1d: "wait" is deferred.',
  );
});
