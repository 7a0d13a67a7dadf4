import { expect, test } from "vitest";
import { asset, dag, group, task } from "../../shared/index.js";
import { MAX_OPENED_RUNS, MAX_SCANNED_RUNS } from "../../shared/model/limits.js";
import { noop } from "../support/outcomes.js";
import { never, VirtualHost } from "../support/virtual-host.js";

const dags = [
  dag("etl", { tags: ["daily", "sales"], defaultArgs: { owner: "ada" } }, () => {
    group("outer", () => group("inner", () => task("each", { expand: { n: [1, 2] } }, ({ input }) => input.n)));
    task("load", ({ params }) =>
      params.next === "hang" ? never() : params.next === "fail" ? Promise.reject(new Error("no")) : 1,
    );
  }),
  dag("report", { tags: ["daily"], schedule: [asset("s3://orders")] }, () => void task("send", noop)),
  dag("yearly", { schedule: "@yearly", startDate: "2031-01-01" }, () => void task("sum", noop)),
];

async function start() {
  const host = await VirtualHost.start(dags);
  const runs = [
    ["a", "2029-01-03", "pass"],
    ["b", "2029-01-01", "fail"],
    ["c", null, "pass"],
    ["d", "2029-01-02", "hang"],
  ];
  for (const [dag_run_id, logical_date, next] of runs) {
    await host.run("etl", { dag_run_id, logical_date, conf: { next } });
    await host.pass("1s");
  }
  await host.run("report", { dag_run_id: "e" });
  /** The fields of each entry of a list, as one text. */
  async function listed(path: string, fields: string, body?: object) {
    const page = await (body ? host.api.post(path, body) : host.api.get(path));
    const entries = Object.values(page).find(Array.isArray);
    return entries
      .map((entry) =>
        fields
          .split(" ")
          .map((name) => entry[name])
          .join(":"),
      )
      .join(" ");
  }
  return { host, listed };
}

test("DAGs and tags are filtered and ordered as in Airflow", async () => {
  const { host, listed } = await start();
  const cases = {
    "tags=daily&tags=sales": "etl report",
    "tags=daily&tags=sales&tags_match_mode=all": "etl",
    "owners=ada": "etl",
    "dag_id_pattern=E_R|TL": "etl yearly",
    "dag_id_prefix_pattern=e": "etl",
    "has_asset_schedule=true&asset_dependency=orders": "report",
    "last_dag_run_state=running": "etl",
    "order_by=next_dagrun&order_by=-dag_id": "yearly report etl",
    "order_by=-last_run_start_date&limit=1&offset=1": "etl",
  };
  for (const [query, ids] of Object.entries(cases)) expect(await listed(`/dags?${query}`, "dag_id"), query).toBe(ids);
  expect(await host.api.get("/dagTags?order_by=-name")).toEqual({ tags: ["sales", "daily"], total_entries: 2 });
  const [{ stats, is_complete }] = (await host.api.get("/dagStats?dag_ids=etl")).dags;
  expect([stats.map(({ state, count }) => `${state} ${count}`), is_complete]).toEqual([
    ["queued 0", "running 1", "success 2", "failed 1"],
    true,
  ]);
});

test("runs are filtered and ordered, for one DAG and for all", async () => {
  const { listed } = await start();
  const cases = {
    "~/dagRuns?order_by=-run_after": "e d c b a",
    "~/dagRuns?state=running": "d",
    "~/dagRuns?state=failed&state=running": "b d",
    "~/dagRuns?logical_date_lte=2029-01-02": "b d",
    "~/dagRuns?dag_id_pattern=rep": "e",
    "~/dagRuns?run_after_gte=2030-01-01T00:00:13Z&order_by=-id": "e d",
    "etl/dagRuns?run_after_gt=2030-01-01T00:00:10Z&run_after_lte=2030-01-01T00:00:12Z": "b c",
    "etl/dagRuns?run_after_gte=2030-01-01T00:00:11Z&run_after_lte=2030-01-01T00:00:12Z&order_by=-run_after": "c b",
    "etl/dagRuns?logical_date_gte=2029-01-02&logical_date_lte=2029-01-03": "a d",
    "etl/dagRuns?logical_date_gt=2029-01-02": "a",
    "etl/dagRuns?run_after_gte=0001-01-01&run_after_lte=9999-12-31T23:59:59.999999Z&order_by=-run_after": "d c b a",
    "etl/dagRuns?order_by=logical_date": "b d a c",
    "etl/dagRuns?order_by=-logical_date": "a d b c",
    "etl/dagRuns?order_by=-logical_date&logical_date_lte=2029-01-02": "d b",
    "etl/dagRuns?order_by=state&order_by=-start_date": "b d c a",
    "etl/dagRuns?conf_contains=fail&run_type=manual&triggering_user_name_pattern=adm": "b",
  };
  for (const [path, ids] of Object.entries(cases)) expect(await listed(`/dags/${path}`, "dag_run_id"), path).toBe(ids);
  const batch = {
    dag_ids: ["etl"],
    states: ["success"],
    order_by: "-run_after",
    start_date_gte: "2030-01-01",
    end_date_lte: null,
  };
  expect(await listed("/dags/~/dagRuns/list", "dag_run_id", batch)).toBe("c a");
});

test("task instances and XComs are listed across runs and DAGs", async () => {
  const { host, listed } = await start();
  const cases = {
    "~/dagRuns/~/taskInstances?state=failed&state=running": "b:load:-1 d:load:-1",
    "~/dagRuns/e/taskInstances": "e:send:-1",
    "etl/dagRuns/~/taskInstances?task_id=load&order_by=-logical_date&limit=2": "a:load:-1 d:load:-1",
    "etl/dagRuns/~/taskInstances?logical_date_lt=2029-01-02&task_group_id=outer&map_index=1": "b:outer.inner.each:1",
    "etl/dagRuns/a/taskInstances?order_by=-id&pool=default_pool&limit=1": "a:outer.inner.each:1",
    "etl/dagRuns/a/taskInstances/outer.inner.each/listMapped?order_by=-map_index":
      "a:outer.inner.each:1 a:outer.inner.each:0",
  };
  const fields = "dag_run_id task_id map_index";
  for (const [path, found] of Object.entries(cases)) expect(await listed(`/dags/${path}`, fields), path).toBe(found);
  const batch = { dag_run_ids: ["a", "b", "e"], task_ids: ["load", "send"], state: ["success"] };
  expect(await listed("/dags/~/dagRuns/~/taskInstances/list", fields, batch)).toBe("a:load:-1 e:send:-1");
  expect(await listed("/dags/~/dagRuns/~/taskInstances/~/xcomEntries?task_id_pattern=load", "run_id key")).toBe(
    "a:return_value c:return_value",
  );
  expect(await host.api.refusal("GET", "/dags/etl/dagRuns/a/taskInstances/load/listMapped")).toContain(
    '404 Task "load" is not mapped.',
  );
});

test("a route, filter or order that Gustlet lacks says so", async () => {
  const { api } = await VirtualHost.start(dags);
  expect(await api.refusal("GET", "/plugins")).toContain("404 Gustlet does not serve GET /api/v2/plugins.");
  expect(await api.refusal("GET", "/dags/etl/dagRuns?updated_at_gte=2030-01-01")).toContain(
    "422 query: Gustlet does not support updated_at_gte here.",
  );
  expect(await api.refusal("GET", "/dags/etl/dagRuns?order_by=conf")).toContain(
    "can order this list only by: run_after",
  );
  expect(await api.refusal("GET", "/dags/etl/dagRuns?end_date_gte=01/02/2030")).toMatch(
    /^422 query.end_date_gte: It could have its month or its day first/,
  );
  expect(await api.refusal("PATCH", "/dags", { is_paused: true })).toContain("Give dag_id_pattern");
});

test("with a long history a page costs what it did, and a search that would read it all is refused", {
  timeout: 120_000,
}, async () => {
  const host = await VirtualHost.start(dags);
  await host.run("report", { dag_run_id: "real" });
  const { runOrder } = host.engine.store;
  // Every old entry of the index leads to the one run, which is quicker to set up than as many runs.
  for (let at = 1; at <= MAX_SCANNED_RUNS; at++) await runOrder.put({ dagId: "report", runId: "real", at });
  const path = "/dags/report/dagRuns";
  expect(await host.cost(() => host.api.get(`${path}?order_by=-run_after&limit=10`))).toBeLessThan(30);
  expect(await host.cost(() => host.api.get(`${path}?state=running`))).toBeLessThan(5);
  expect(await host.cost(() => host.api.get(`${path}?state=failed&run_after_gte=2030-01-01`))).toBeLessThan(5);
  expect((await host.api.get("/dagStats?dag_ids=report")).dags).toMatchObject([{ is_complete: false }]);
  expect(await host.api.refusal("GET", `${path}?state=failed`)).toBe(
    "400 This list would have to read more than 10,000 runs. Narrow it by a range of dates, such as run_after_gte.",
  );
  expect(await host.api.refusal("GET", `${path}/~/taskInstances?state=failed`)).toContain(
    `more than ${MAX_OPENED_RUNS.toLocaleString("en-US")} runs`,
  );
});
