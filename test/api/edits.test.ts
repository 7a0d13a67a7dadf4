import { expect, test } from "vitest";
import { z } from "zod";
import { asset, assetAll, dag, task } from "../../shared/index.js";
import { noop } from "../support/outcomes.js";
import { never, VirtualHost } from "../support/virtual-host.js";

const [orders, prices] = [asset("s3://orders"), asset("s3://prices")];
const dags = [
  dag(
    "d",
    { docMd: "# Orders", dagrunTimeout: "1h", params: z.object({ top: z.int().default(3).describe("How many") }) },
    () => {
      const first = task("first", { outlets: [orders], retryDelay: "26h", docMd: "Reads." }, () => 1);
      task("second", { input: { first } }, async ({ input, xcom }) => [
        input.first,
        await xcom.pull({ taskIds: "first", key: "a/b" }),
      ]);
    },
  ),
  dag("both", { schedule: assetAll(orders, prices) }, () => void task("t", noop)),
  dag("hangs", {}, () => void task("later", { after: [task("t", never)] }, noop)),
];

test("a DAG's details and tasks have what its file said", async () => {
  const { api } = await VirtualHost.start(dags);
  expect(await api.get("/dags/d/details")).toMatchObject({
    ...{ doc_md: "# Orders", dag_run_timeout: "PT3600S", latest_dag_version: { version_number: 1 } },
    params: { top: { value: 3, description: "How many", schema: { type: "integer" } } },
  });
  expect((await api.get("/dags/both/details")).asset_expression).toMatchObject({
    all: [{ asset: { uri: "s3://orders" } }, { asset: { uri: "s3://prices" } }],
  });
  expect(await api.get("/dags/d/tasks/first")).toMatchObject({
    doc_md: "Reads.",
    downstream_task_ids: ["second"],
    retry_delay: { days: 1, seconds: 7200 },
  });
  expect(await api.refusal("GET", "/dags/d/tasks/frist")).toContain('Did you mean "first"?');
  expect(await api.refusal("GET", "/dags/d/dagVersions/2")).toBe('404 DAG "d" has no version 2. Its latest is 1.');
});

test("an XCom that is set from outside is what a later task reads", async () => {
  const host = await VirtualHost.start(dags);
  const run = await host.run("d");
  const entries = `${run.path}/taskInstances/first/xcomEntries`;
  const large = "x".repeat(10_000);
  expect((await host.api.request("POST", entries, { key: "a/b", value: large })).status).toBe(201);
  expect(await host.api.refusal("POST", entries, { key: "a/b", value: 1 })).toContain("409");
  await host.api.patch(`${entries}/return_value`, { value: { rows: 2 } });
  await run.clear({ task_ids: ["second"] });
  await host.settle();
  expect(await run.result("second")).toEqual([{ rows: 2 }, large]);
  expect((await host.api.request("DELETE", `${entries}/a/b`)).status).toBe(204);
  expect(await host.api.refusal("PATCH", `${entries}/a%2Fb`, { value: 1 })).toContain(
    '404 Task "first" has no XCom "a/b".',
  );

  const hanging = await host.run("hangs");
  expect(
    await host.api.refusal("POST", `${hanging.path}/taskInstances/later/xcomEntries`, { key: "k", value: 1 }),
  ).toContain('409 Task "later" has not started.');
});

test("a task instance takes a note by itself, with a mark or with a clear, as far as update_mask allows", async () => {
  const host = await VirtualHost.start(dags);
  const run = await host.run("d");
  const shown = async () => (await run.instances()).map(({ state, note }) => `${state} ${note}`);
  const patch = (rest: string, body: object) => host.api.patch(`${run.path}/taskInstances/${rest}`, body);
  await patch("first?update_mask=note", { note: "seen", new_state: "failed" });
  await patch("second/dry_run", { note: "tried", new_state: "failed" });
  expect(await shown()).toEqual(["success seen", "success null"]);
  await run.mark("second", "failed", { note: "wrong" });
  await patch("first", { note: null });
  expect(await shown()).toEqual(["success null", "failed wrong"]);
  await run.clear({ task_ids: ["second"], note: "again" });
  await host.settle();
  expect(await shown()).toEqual(["success null", "success again"]);
});

test("an asset is materialized by its DAG, and the events that wait can be listed and forgotten", async () => {
  const host = await VirtualHost.start(dags);
  const { api } = host;
  const [ordersId, pricesId] = (await api.get("/assets?order_by=uri")).assets.map(({ id }) => id);
  expect((await api.post(`/assets/${ordersId}/materialize`, undefined)).dag_id).toBe("d");
  expect(await api.refusal("POST", `/assets/${pricesId}/materialize`)).toContain("404 No DAG updates");
  await host.settle();
  expect((await api.get("/assets?dag_ids=d")).assets.map(({ id }) => id)).toEqual([ordersId]);
  expect((await api.get("/assets/events?source_dag_id=d&timestamp_gte=2030-01-01T00:00:10Z")).total_entries).toBe(1);
  expect((await api.get(`/assets/${ordersId}/queuedEvents`)).queued_events).toMatchObject([{ dag_id: "both" }]);
  expect((await api.request("DELETE", "/dags/both/assets/queuedEvents?before=2030-01-01")).status).toBe(404);
  expect((await api.request("DELETE", `/dags/both/assets/${ordersId}/queuedEvents`)).status).toBe(204);
  await api.postEvent("s3://prices");
  await host.settle();
  expect(await api.runIds("both")).toEqual([]);
});

test("a deleted DAG goes with all its runs, and an upload brings it back without them", async () => {
  const host = await VirtualHost.start(dags);
  const { api } = host;
  const running = await host.run("hangs", { dag_run_id: "r" });
  expect(await api.refusal("DELETE", "/dags/hangs")).toContain('409 DAG "hangs" has runs that are running: "r".');
  await api.patch(running.path, { state: "failed" });
  const { uid } = await host.engine.store.runs.get({
    dagId: "d",
    runId: (await host.run("d", { logical_date: "2029-01-01" })).runId,
  });
  await api.pause("d");
  for (let n = 0; n < 60; n++) await api.trigger("d");

  expect((await api.request("DELETE", "/dags/d")).status).toBe(204);
  for (const path of ["/dags/d", "/dags/d/dagRuns", "/dags/d/tasks"])
    expect((await api.request("GET", path)).status).toBe(404);
  expect((await api.get("/dags?exclude_stale=false")).total_entries).toBe(2);
  await host.pass("2m");
  expect((await api.get("/dags/~/dagRuns")).dag_runs.map(({ dag_id }) => dag_id)).toEqual(["hangs"]);
  expect(await host.items(`run#${uid}`)).toEqual([]);

  await host.upload(dags);
  expect(await api.runIds("d")).toEqual([]);
  await api.pause("d", false);
  expect(await (await host.run("d", { logical_date: "2029-01-01" })).state()).toBe("success");
});

test("a bulk request is carried out in order, and with any error not at all", async () => {
  const { api } = await VirtualHost.start([]);
  const values = async () => (await api.get("/variables")).variables.map(({ key, value }) => `${key}=${value}`);
  const create = {
    action: "create",
    entities: [
      { key: "a", value: "first value" },
      { key: "b", value: 2 },
    ],
  };
  expect(await api.patch("/variables", { actions: [create, { action: "delete", entities: ["b", "c"] }] })).toEqual({
    create: { success: [], errors: [] },
    delete: {
      success: [],
      errors: [{ status_code: 404, error: 'Nothing was changed, because of the variable "c": not found.' }],
    },
  });
  expect(await values()).toEqual([]);
  const update = {
    action: "update",
    entities: [
      { key: "a", value: 3 },
      { key: "c", value: 4 },
    ],
    action_on_non_existence: "skip",
  };
  expect(
    await api.patch("/variables", { actions: [create, update, { action: "delete", entities: ["b"] }] }),
  ).toMatchObject({
    ...{ create: { success: ["a", "b"] }, update: { success: ["a"] }, delete: { success: ["b"] } },
  });
  expect(await values()).toEqual(["a=3"]);
  expect((await api.patch("/variables", { actions: [create] })).create.errors).toMatchObject([{ status_code: 409 }]);
  const pools = [
    { action: "create", entities: [{ name: "p", slots: 1 }] },
    { action: "delete", entities: ["default_pool"] },
  ];
  expect((await api.patch("/pools", { actions: pools })).delete.errors).toHaveLength(1);
  expect((await api.request("GET", "/pools/p")).status).toBe(404);
  expect(JSON.stringify(await api.get("/eventLogs"))).not.toContain("first value");
});
