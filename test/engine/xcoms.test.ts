import { expect, test } from "vitest";
import { dag, sensor, type TaskContext, task } from "../../shared/index.js";
import { fail, noop, range } from "../support/outcomes.js";
import { never, VirtualHost } from "../support/virtual-host.js";

test("values are pulled by key, task and index, in Airflow's shapes", async () => {
  const host = await VirtualHost.start([
    dag("d", {}, () => {
      const plain = task("plain", async ({ xcom }) => xcom.push("when", new Date(0)).then(() => "result"));
      const mapped = task("mapped", { expand: { n: range(3) } }, ({ input }) => input.n * 10);
      const one = task("one", { expand: { n: [7] } }, ({ input }) => input.n);
      task("read", { after: [plain, mapped, one, task("mute", noop)] }, async ({ xcom }) => {
        await xcom.push("own", 1);
        return {
          own: await xcom.pull({ key: "own" }),
          isDate: (await xcom.pull({ taskIds: plain, key: "when" })) instanceof Date,
          missing: await xcom.pull({ taskIds: "mute", default: "fallback" }),
          mapped: await xcom.pull({ taskIds: mapped }),
          one: await xcom.pull({ taskIds: "one" }),
          index: await xcom.pull({ taskIds: "mapped", mapIndexes: 2 }),
          indexes: await xcom.pull({ taskIds: "mapped", mapIndexes: [2, 9, 0], default: -1 }),
          several: await xcom.pull({ taskIds: ["plain", "mute", "mapped"] }),
        };
      });
    }),
  ]);
  expect(await (await host.run("d")).result("read")).toEqual({
    own: 1,
    isDate: true,
    missing: "fallback",
    mapped: [0, 10, 20],
    one: [7],
    index: 20,
    indexes: [20, -1, 0],
    several: ["result", null, 0, 10, 20],
  });
});

test("values are pulled from another DAG, a named run and an earlier one", async () => {
  const host = await VirtualHost.start([
    dag("source", {}, () => void task("t", ({ conf }) => conf.value)),
    dag("d", {}, () => {
      const from = { dagId: "source", taskIds: "t" };
      task("read", ({ xcom }) =>
        Promise.all([
          xcom.pull(from),
          xcom.pull({ ...from, runId: "march" }),
          xcom.pull({ ...from, includePriorDates: true }),
        ]),
      );
    }),
  ]);
  for (const [dag_run_id, month, value] of [
    ["january", 1, "old"],
    ["february", 2],
    ["march", 3, "later"],
  ]) {
    await host.run("source", { dag_run_id, logical_date: `2029-0${month}-01`, conf: { value } });
  }
  expect(await (await host.run("d", { logical_date: "2029-02-15" })).result("read")).toEqual([null, "later", "old"]);
  expect(await (await host.run("d", { dag_run_id: "january" })).result("read")).toEqual(["old", "later", "old"]);
});

test("a push is there at once and outlasts a failure, and each try and poke starts with none", async () => {
  const seen: unknown[] = [];
  const remember = async ({ xcom }: TaskContext) => {
    seen.push(await xcom.pull({ key: "k" }));
    await xcom.push("k", "x".repeat(5000));
  };
  const host = await VirtualHost.start([
    dag("d", {}, () => {
      task("running", ({ xcom }) => xcom.push("progress", 0.5).then(never));
      task("retried", { retries: 1, retryDelay: "0s" }, (context) => remember(context).then(fail));
      sensor("poked", { pokeInterval: "5s", timeout: "5s" }, (context) => remember(context).then(() => false));
    }),
  ]);
  const run = await host.run("d");
  await host.pass("10s");
  expect(seen).toEqual([undefined, undefined, undefined, undefined]);
  expect(await run.xcom("running", "progress")).toBe(0.5);
  expect(await run.xcom("retried", "k")).toHaveLength(5000);
});

test("multipleOutputs stores each field as well, and doXcomPush: false stores nothing", async () => {
  const host = await VirtualHost.start([
    dag("d", {}, () => {
      task("many", { multipleOutputs: true }, () => ({ rows: 3, file: "a.csv" }));
      task("quiet", { doXcomPush: false }, () => () => "not even storable");
    }),
  ]);
  const run = await host.run("d");
  const keysOf = async (id) =>
    (await host.api.get(`${run.path}/taskInstances/${id}/xcomEntries`)).xcom_entries.map(({ key }) => key);
  expect([await keysOf("many"), await keysOf("quiet")]).toEqual([["return_value", "rows", "file"], []]);
  expect([await run.xcom("many", "rows"), await run.state()]).toEqual([3, "success"]);
});

test("500 keys of the longest kind, pushed at once, all fit", async () => {
  const keys = range(500).map((n) => String(n).padEnd(250, "k"));
  const outputs = Object.fromEntries(keys.map((key) => [key, "v".repeat(4000)]));
  const host = await VirtualHost.start([dag("d", {}, () => void task("t", { multipleOutputs: true }, () => outputs))]);
  expect(await (await host.run("d")).xcom("t", keys[499])).toHaveLength(4000);
});

test("pushes that a task makes all at once are all kept", async () => {
  const host = await VirtualHost.start([
    dag(
      "d",
      {},
      () => void task("t", ({ xcom }) => Promise.all(range(60).map((n) => xcom.push(`k${n}`, n))).then(noop)),
    ),
  ]);
  const run = await host.run("d");
  expect((await host.api.get(`${run.path}/taskInstances/t/xcomEntries`)).total_entries).toBe(60);
});

test.for([
  [({ xcom }) => xcom.pull({ taskIds: "tt" }), 'xcom.pull: DAG "d" has no task "tt". Did you mean "t"?'],
  [({ xcom }) => xcom.pull({ taskId: "t" }), '"taskId" is not an option. Did you mean "taskIds"?'],
  [({ xcom }) => xcom.pull({ dagId: "other" }), 'DAG "other" was not found.'],
  [({ xcom }) => xcom.push("return_value", 1), "is kept for the result. Return the value instead."],
  [({ xcom }) => xcom.push("", 1), 'its key is "", which is empty.'],
  [({ xcom }) => xcom.push("k", { f() {} }), 'XCom "k".f cannot be stored'],
  [() => [1], "multipleOutputs is set, but the result is of type Array. Return an object."],
  [() => Object.fromEntries(range(501).map((n) => [n, n])), "A task may push 500 XCom keys."],
] as const)("a mistake fails the try and says why (%#)", async ([body, message]) => {
  const host = await VirtualHost.start([dag("d", {}, () => void task("t", { multipleOutputs: true }, body))]);
  expect(await (await host.run("d")).log("t")).toContain(message);
});
