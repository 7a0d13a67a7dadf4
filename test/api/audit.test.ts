import { expect, test } from "vitest";
import { eventOf } from "../../shared/api/auditing.js";
import { ROUTES } from "../../shared/api/routes/index.js";
import { dag, task, triggerDagRun } from "../../shared/index.js";
import { noop } from "../support/outcomes.js";
import { VirtualHost } from "../support/virtual-host.js";

const dags = [
  dag(
    "d",
    { schedule: "@daily", startDate: "2020-01-01", endDate: "2020-01-01" },
    () => void task("t", { expand: { n: [1] } }, noop),
  ),
  dag("parent", {}, () => void triggerDagRun("call", { triggerDagId: "d", triggerRunId: "child" })),
];

test("every route that changes something is audited", () => {
  const changing = ROUTES.filter(({ method, path }) => method !== "GET" && !/\/(dry_run|list)$/.test(path));
  // A sign-in writes its own entry. An event for a deferred task is data, and may come many times a second.
  const unaudited = ["/auth/token", "/auth/token/cli", "/api/gustlet/events"];
  expect(changing.filter((route) => !eventOf(route)).map(({ path }) => path)).toEqual(unaudited);
});

test("the log says who did what to what, in order, and has no dry run and no refused request", async () => {
  const host = await VirtualHost.start(dags);
  const { api } = host;
  const later = () => host.pass("1s");
  await later();
  const run = await host.run("d", { conf: { card: "4111" }, note: "why" });
  const deeds = [
    () => run.mark("t/0", "failed"),
    () => run.clear({ dry_run: true }),
    () => api.post(`${run.path}/clear`, {}),
    () => run.clear({ task_ids: ["t"] }),
    () => api.request("PATCH", "/dags/missing", { is_paused: true }),
    () => api.request("POST", "/pools", { name: "a#b", slots: 1 }),
    () => host.run("parent", { dag_run_id: "p" }),
    () => api.pause("d"),
    () => api.post("/backfills", { dag_id: "d", from_date: "2021-01-01", to_date: "2021-01-01" }),
    () => api.request("PUT", "/backfills/1/cancel"),
    () => api.patch("/pools/default_pool", { slots: 5 }),
    () => api.request("DELETE", run.path),
    () => host.upload(dags),
  ];
  for (const deed of deeds) await later().then(deed);

  const { event_logs } = await api.get("/eventLogs?excluded_events=none");
  const lines = event_logs.map(({ owner, event, dag_id, run_id, task_id, map_index, extra }) =>
    [owner, event, dag_id, run_id?.replace(run.runId, "R"), task_id, map_index, extra?.replace(/"hash":"\w+",/, "")]
      .filter((part) => part != null)
      .join(" "),
  );
  const upload = 'unknown upload_bundle {"bundle":"default","dags":2,"import_errors":0}';
  expect([...lines.slice(0, 4), ...lines.slice(4, 6).sort(), ...lines.slice(6)]).toEqual([
    upload,
    'admin trigger_dag_run d R {"conf":"(given)","note":"why"}',
    'admin patch_task_instance d R t 0 {"new_state":"failed"}',
    'admin post_clear_task_instances d R {"dry_run":false,"only_failed":false,"task_ids":["t"]}',
    "admin trigger_dag_run parent p {}",
    "dag:parent/call trigger_dag_run d child",
    'admin patch_dag d {"is_paused":true}',
    'admin create_backfill d {"from_date":"2021-01-01","to_date":"2021-01-01"}',
    'admin cancel_backfill d {"backfill_id":"1"}',
    'admin patch_pool {"slots":5,"pool_name":"default_pool"}',
    "admin delete_dag_run d R {}",
    upload,
  ]);

  const eventsOf = async (query: string) => (await api.get(`/eventLogs?${query}`)).event_logs.map(({ event }) => event);
  const [after, before] = [event_logs[1].when, event_logs[4].when];
  expect(await eventsOf(`after=${after}&before=${before}`)).toEqual([
    "patch_task_instance",
    "post_clear_task_instances",
  ]);
  expect(await eventsOf(`after=${after}&before=${before}&order_by=-when&dag_id=d`)).toEqual([
    "post_clear_task_instances",
    "patch_task_instance",
  ]);
  expect(await eventsOf(`run_id=${run.runId}&order_by=-when&limit=1`)).toEqual(["delete_dag_run"]);
  expect(await eventsOf("included_events=patch_pool&included_events=patch_dag")).toEqual(["patch_dag", "patch_pool"]);
  expect(await api.get(`/eventLogs/${event_logs[2].event_log_id}`)).toEqual(event_logs[2]);
  expect(await api.refusal("GET", "/eventLogs/7")).toContain("404 The audit log has no entry 7.");
});

test("a change that cannot be recorded is not made, and one that fails midway stays recorded", async () => {
  const host = await VirtualHost.start(dags);
  let [puts, refusedFrom] = [0, 0];
  host.fault = ({ what }) => (what === "PutItemCommand" && puts++ === refusedFrom ? "refuse" : undefined);
  expect((await host.api.request("PATCH", "/dags/d", { is_paused: true })).status).toBe(500);
  expect((await host.api.get("/dags/d")).is_paused).toBe(false);
  [puts, refusedFrom] = [0, 2];
  expect((await host.api.request("PATCH", "/dags/d", { is_paused: true })).status).toBe(500);
  expect((await host.api.get("/eventLogs?event=patch_dag")).event_logs).toMatchObject([
    { extra: '{"is_paused":true,"status":500}' },
  ]);
  expect(host.faultsLogged.splice(0)).toHaveLength(2);
});
