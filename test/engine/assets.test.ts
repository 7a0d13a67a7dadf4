import { expect, test } from "vitest";
import {
  asset,
  assetAll,
  assetAny,
  assetOrTimeSchedule,
  type DagOptions,
  dag,
  empty,
  task,
} from "../../shared/index.js";
import { fail, skip } from "../support/outcomes.js";
import { VirtualHost } from "../support/virtual-host.js";

const [a, b, c] = ["a", "b", "c"].map((name) => asset(`s3://lake/${name}`, { name }));

const consumer = (schedule: DagOptions["schedule"], id = "consumer") =>
  dag(id, { schedule }, () => void task("read", ({ triggeringAssetEvents }) => new Map(triggeringAssetEvents)));

test("a task's success starts its asset's consumers, with the event's metadata", async () => {
  const host = await VirtualHost.start([
    dag("producer", {}, () => {
      task("write", { outlets: [a] }, ({ outletEvents }) => {
        outletEvents.get(a).extra = { rows: 3n };
      });
    }),
    consumer(a),
    consumer([a], "second"),
  ]);
  await host.run("producer", { dag_run_id: "p" });
  const [run] = (await host.api.get("/dags/consumer/dagRuns")).dag_runs;
  expect(run).toMatchObject({
    run_type: "asset_triggered",
    logical_date: null,
    data_interval_end: null,
    state: "success",
  });
  expect(run.dag_run_id).toMatch(/^asset_triggered__2030-01-01T00:00:10\+00:00_\w{8}$/);
  const source = { dagId: "producer", runId: "p", taskId: "write", mapIndex: -1 };
  expect(await host.api.run("consumer", run.dag_run_id).result("read")).toEqual({
    [a.uri]: [{ uri: a.uri, timestamp: "2030-01-01T00:00:10.000Z", extra: { rows: "3" }, source }],
  });

  const { asset_events: events } = await host.api.get(
    `${host.api.run("consumer", run.dag_run_id).path}/upstreamAssetEvents`,
  );
  expect(events).toMatchObject([
    { name: "a", source_task_id: "write", created_dagruns: [{ dag_id: "consumer" }, { dag_id: "second" }] },
  ]);
  expect(await host.api.get("/assets/events")).toEqual({ asset_events: events, total_entries: 1 });
  expect(await host.api.get(`/assets/${events[0].asset_id}`)).toMatchObject({
    producing_tasks: [{ dag_id: "producer", task_id: "write" }],
    scheduled_dags: [{ dag_id: "consumer" }, { dag_id: "second" }],
    last_asset_event: { id: events[0].id },
  });
  await host.expectNothingLeft();
});

test("only a task that runs and succeeds sends an event, and a revision of its run does not send it again", async () => {
  const host = await VirtualHost.start([
    dag("producer", {}, () => {
      task("broken", { outlets: [a] }, fail);
      task("skipped", { outlets: [a] }, skip);
      empty("fine", { outlets: [b] });
    }),
    consumer(assetAny(a, b)),
  ]);
  const run = await host.run("producer");
  await run.mark("broken", "success");
  await run.clear({ task_ids: ["skipped"] });
  await host.settle();
  expect((await host.api.get("/assets/events")).asset_events.map(({ name }) => name)).toEqual(["b"]);
  await run.clear({ task_ids: ["fine"] });
  await host.settle();
  expect(await host.api.runIds("consumer")).toHaveLength(2);
});

test.for([
  ["all of a list", [a, b], "a a b a c", [0, 0, 1, 1, 1]],
  ["any", assetAny(a, b), "a b a", [1, 2, 3]],
  ["a and (b or c)", assetAll(a, assetAny(b, c)), "b c a a c", [0, 0, 1, 1, 2]],
] as const)("%s, with events posted from outside", async ([, schedule, names, expected]) => {
  const host = await VirtualHost.start([consumer(schedule), dag("other", {}, () => void empty("t", { outlets: [c] }))]);
  const counts: number[] = [];
  for (const name of names.split(" ")) {
    await host.api.postEvent(name);
    await host.pass("1s");
    counts.push((await host.api.runIds("consumer")).length);
  }
  expect(counts).toEqual(expected);
});

test("a run gets every event since the last, and until then the API shows what is queued", async () => {
  const host = await VirtualHost.start([consumer([a, b])]);
  for (const n of [1, 2]) await host.api.postEvent("a", { n }).then(() => host.pass("1s"));
  expect((await host.api.get("/dags/consumer/assets/queuedEvents")).queued_events).toHaveLength(1);
  await host.api.postEvent("b");
  await host.settle();
  const events = await host.api.run("consumer", (await host.api.runIds("consumer"))[0]).result("read");
  expect(events[a.uri].map(({ extra }) => extra)).toEqual([1, 2].map((n) => ({ n, from_rest_api: true })));
  expect((await host.api.get("/dags/consumer/assets/queuedEvents")).total_entries).toBe(0);
});

test("a paused DAG misses events, and so does one that no longer waits for the asset", async () => {
  const host = await VirtualHost.start([consumer(a)]);
  await host.api.pause("consumer");
  await host.api.postEvent("a");
  await host.api.pause("consumer", false);
  await host.upload([consumer(b)]);
  await host.api.postEvent("a");
  await host.pass("1m");
  expect(await host.api.runIds("consumer")).toEqual([]);
  expect((await host.api.get("/assets?uri_pattern=LAKE__a")).assets).toEqual([]);
  expect((await host.api.get("/assets?uri_pattern=gs|s3%25LAKE_a")).assets).toMatchObject([
    { name: "a", scheduled_dags: [] },
  ]);
});

test("an asset-or-time schedule runs for both", async () => {
  const host = await VirtualHost.start([
    consumer(assetOrTimeSchedule({ timetable: "2 0 * * *", assets: assetAny(a, b) })),
  ]);
  await host.api.postEvent("b");
  await host.pass("3m");
  expect((await host.api.runIds("consumer")).map((id) => id.split("__")[0])).toEqual(["asset_triggered", "scheduled"]);
  expect(await host.api.get("/dags/consumer")).toMatchObject({
    timetable_summary: "Asset or 2 0 * * *",
    timetable_description: "Triggered by (s3://lake/a or s3://lake/b), or 2 0 * * * (UTC)",
  });
});

test("metadata is refused if it is too large, or for no outlet", async () => {
  const extra = { rows: "x".repeat(5000) };
  const host = await VirtualHost.start([
    dag("d", {}, () => {
      task("large", { outlets: [a] }, ({ outletEvents }) => void Object.assign(outletEvents.get(a), { extra }));
      task("other", ({ outletEvents }) => outletEvents.get(a));
    }),
  ]);
  const why = 'The extra of the event for asset "s3://lake/a" is over 4 KiB.';
  const run = await host.run("d");
  expect(await run.log("large")).toContain(why);
  expect(await run.log("other")).toContain("is not among this task's outlets.");
  await expect(host.api.postEvent("a", extra)).rejects.toThrow("is over 4 KiB");
  expect(await host.api.refusal("POST", "/assets/events", { asset_id: 1 })).toMatch(/^404 Asset 1 was not found/);
});
