import { expect, test } from "vitest";
import { drive } from "../../shared/engine/drive.js";
import { steer } from "../../shared/engine/steer.js";
import { chain, dag, empty, sensor, task } from "../../shared/index.js";
import { markEdits } from "../../shared/rules/edits.js";
import { collect } from "../../shared/store/collect.js";
import { ranges } from "../../shared/store/keys.js";
import { fail, noop, range } from "../support/outcomes.js";
import { latch, never, VirtualHost } from "../support/virtual-host.js";

test.for([
  ["success", "success"],
  ["failed", "upstream_failed"],
  ["skipped", "skipped"],
] as const)("marking a running try %s shows at once, stops it, and makes its child %s", async ([state, child]) => {
  let stopped: AbortSignal | undefined;
  const host = await VirtualHost.start([
    dag("d", {}, () => {
      const slow = task("slow", { retries: 3 }, ({ signal }) => {
        stopped = signal;
        return never();
      });
      task("child", { after: [slow] }, noop);
    }),
  ]);
  const run = await host.run("d");
  expect((await run.mark("slow", state)).task_instances).toMatchObject([{ task_id: "slow", state }]);
  expect(await run.states()).toEqual({ slow: state, child: null });
  await host.pass("15s");
  expect([stopped?.aborted, await run.states()]).toEqual([true, { slow: state, child }]);
  await host.expectNothingLeft();
});

test("a mark holds when the worker has died, and when the task waits for a slot, a poke or its parent", async () => {
  const host = await VirtualHost.start([
    dag("d", {}, () => {
      chain(task("dead", { retries: 1 }, never), task("unborn", { expand: { n: [1] } }, fail));
      sensor("poking", () => false);
      task("slotless", { pool: "missing" }, fail);
    }),
  ]);
  const run = await host.run("d");
  host.fault = ({ by }) => (by === "worker" ? never() : undefined);
  for (const taskId of ["unborn", "poking", "slotless", "dead"]) await run.mark(taskId, "success");
  await host.pass("2m");
  expect(new Set(Object.values(await run.states()))).toEqual(new Set(["success"]));
  expect(await run.state()).toBe("success");
  await host.expectNothingLeft();
});

test("a mapped result keeps an instance that returned nothing, and leaves out one that was only marked", async () => {
  const host = await VirtualHost.start([
    dag("d", {}, () => {
      const each = task("each", { expand: { n: range(3) } }, ({ input }) => [() => 0, noop, fail][input.n]());
      task("all", { input: { each } }, ({ input }) => input.each);
    }),
  ]);
  const run = await host.run("d");
  await run.mark("each", "success");
  await host.settle();
  expect(await run.result("all")).toEqual([0, null]);
});

test("a mark reaches upstream, downstream and other runs when asked, and its dry run changes nothing", async () => {
  const host = await VirtualHost.start([dag("d", {}, () => chain(empty("a"), empty("b"), empty("c")))]);
  const runs = [];
  for (const day of [1, 2, 3])
    runs.push(await host.run("d", { dag_run_id: `${day}`, logical_date: `2029-01-0${day}` }));
  const marked = async (path: string, body: object) =>
    (await runs[1].mark(path, "failed", body)).task_instances.map((each) => each.dag_run_id + each.task_id).join(" ");
  expect(await marked("b/dry_run", { include_upstream: true, include_past: true })).toBe("1a 1b 2a 2b");
  expect(await marked("b", { include_downstream: true, include_future: true })).toBe("2b 2c 3b 3c");
  await expect(marked("b", {})).rejects.toThrow(/409 .*is already in state failed/);
  await host.settle();
  expect(await runs[0].states()).toEqual({ a: "success", b: "success", c: "success" });
  expect(await runs[2].states()).toEqual({ a: "success", b: "failed", c: "failed" });
  expect(await runs[2].state(), "as in Airflow, only a clear reopens a run").toBe("success");
});

test.for(["success", "failed"])("marking a run %s gives that to what runs, and skips the rest", async (state) => {
  const host = await VirtualHost.start([
    dag("d", {}, () => chain(empty("done"), task("slow", never), task("later", noop))),
  ]);
  const run = await host.run("d");
  expect(await host.api.patch(run.path, { state, note: "by hand" })).toMatchObject({ state, note: "by hand" });
  await host.expectNothingLeft();
  expect(await run.states()).toEqual({ done: "success", slow: state, later: "skipped" });
  expect([await run.state(), host.busyWorkers]).toEqual([state, 0]);
});

test("a run that is marked failed ends so after its teardown", async () => {
  const host = await VirtualHost.start([
    dag("d", {}, () => {
      const create = task("create", noop);
      const later = empty("later", { after: [task("slow", { after: [create] }, never)] });
      task("drop", { after: [later], teardownOf: [create] }, noop);
    }),
  ]);
  const run = await host.run("d");
  expect((await host.api.patch(run.path, { state: "failed" })).state).toBe("running");
  await host.pass("15s");
  expect([(await run.states()).drop, await run.state()]).toEqual(["success", "failed"]);
});

test("a deleted run leaves no item behind, and frees its id and its date", async () => {
  const host = await VirtualHost.start([
    dag(
      "d",
      {},
      () =>
        void task(
          "t",
          { expand: { n: range(40) }, retries: 1, retryDelay: "0s" },
          ({ tryNumber }) => tryNumber === 1 && fail(),
        ),
    ),
  ]);
  const ids = { dag_run_id: "r", logical_date: "2029-01-01" };
  const run = await host.run("d", ids);
  const { store } = host.engine;
  const { uid } = await store.runs.get({ dagId: "d", runId: "r" });
  expect((await host.api.request("DELETE", run.path)).status).toBe(204);
  expect((await host.api.request("GET", run.path)).status).toBe(404);
  expect(await host.api.get("/dags/~/dagRuns")).toEqual({ dag_runs: [], total_entries: 0 });
  expect(await collect(store.tasks.list(ranges.allOfRun(uid)))).toEqual([]);
  expect(await (await host.run("d", ids)).state()).toBe("success");
  await host.expectNothingLeft();
});

test("a running run is not deleted, and one that was marked is, once its try has stopped", async () => {
  const host = await VirtualHost.start([dag("d", { maxActiveRuns: 1 }, () => void task("t", never))]);
  const [run, queued] = [await host.run("d"), await host.run("d")];
  expect(await host.api.refusal("DELETE", run.path)).toMatch(/^409 Run .* is running. Mark it failed first/);
  await host.api.request("DELETE", queued.path);
  await host.api.patch(run.path, { state: "failed" });
  await host.api.request("DELETE", run.path);
  expect([await host.api.runIds("d"), (await host.api.get("/pools/default_pool")).running_slots]).toEqual([[], 1]);
  await host.pass("21m");
  await host.expectNothingLeft();
  expect(host.busyWorkers).toBe(0);
});

test.for(range(8))("a mapped task whose expansion died at write %i ends with its run", async (write) => {
  const host = await VirtualHost.start([
    dag("d", {}, () => chain(task("first", noop), task("each", { expand: { n: range(3) } }, noop))),
  ]);
  let writes = 0;
  host.fault = ({ by, what }) =>
    by === "worker" && what === "PutItemCommand" && writes++ === write ? "die after" : undefined;
  const run = await host.run("d");
  await host.api.patch(run.path, { state: "failed" });
  await host.expectNothingLeft();
  expect(Object.values(await run.states())).not.toContain(null);
});

test("a late repeat of a write brings back neither a deleted run nor its claim to a date", async () => {
  const host = await VirtualHost.start([dag("d", {}, () => void task("t", noop))]);
  const { runs, logicalDates } = host.engine.store;
  const [written, logical_date] = [[], "2029-01-01"];
  for (const records of [runs, logicalDates]) records.onWrite((record) => written.push(record));
  const run = await host.run("d", { dag_run_id: "r", logical_date });
  await host.api.request("DELETE", run.path);
  await host.pass("19m");

  const [creation, claim] = written;
  expect([creation.state, await runs.create(creation)]).toEqual(["creating", undefined]);
  expect(await logicalDates.create(claim)).toMatchObject({ runId: "r" });
  expect(await (await host.run("d", { dag_run_id: "other", logical_date })).state()).toBe("success");
  await host.expectNothingLeft();
  expect([await host.api.runIds("d"), await runs.get(creation)]).toEqual([["other"], undefined]);
});

test("a mark reopens a run that has failed since the request was first read", async () => {
  const [first, thaw] = [latch(), latch()];
  const host = await VirtualHost.start([
    dag("d", {}, () =>
      chain(
        task("a", () => first.opened.then(fail)),
        task("b", noop),
      ),
    ),
  ]);
  const run = await host.run("d");
  const { store } = host.engine;
  const stale = await store.runs.get({ dagId: "d", runId: (await host.api.runIds("d"))[0] });
  const editsFor = (graph) => markEdits(graph, { taskId: "a" }, {}, "success");
  // The first request reads the tasks for the preview, and the next the run.
  let requests = 0;
  host.fault = ({ by }) => (by === "api" && ++requests === 2 ? thaw.opened : undefined);
  const steering = steer(host.engine, [stale], { to: "success", editsFor });
  await host.settle();
  first.open();
  await host.settle();
  expect(await run.state()).toBe("failed");

  thaw.open();
  await drive(host.engine, (await steering).agenda);
  await host.expectNothingLeft();
  expect([await run.states(), await run.state()]).toEqual([{ a: "success", b: "success" }, "success"]);
});
