import { expect, test } from "vitest";
import { z } from "zod";
import { dag, task } from "../../shared/index.js";
import { VirtualHost } from "../support/virtual-host.js";

const simple = (id: string, options = {}) => dag(id, options, () => void task("only", ({ conf }) => conf));

test("DAGs are listed by id, filtered and paged", async () => {
  const { api } = await VirtualHost.start([
    simple("c", { tags: ["sales"] }),
    simple("a", { tags: ["sales", "daily"], isPausedUponCreation: true }),
    simple("b"),
  ]);
  const list = async (query: string) => {
    const { dags, total_entries } = await api.get(`/dags?${query}`);
    return `${dags.map(({ dag_id }) => dag_id)} of ${total_entries}`;
  };
  expect(await list("")).toBe("a,b,c of 3");
  expect(await list("order_by=-dag_id&limit=1&offset=1")).toBe("b of 3");
  expect(await list("offset=3")).toBe(" of 3");
  expect(await list("paused=false")).toBe("b,c of 2");
  expect(await list("tags=daily&tags=sales")).toBe("a,c of 2");
});

test("a DAG shows its schedule, and a pause holds a triggered run until it is lifted", async () => {
  const options = { schedule: "0 6 * * *", timezone: "Europe/Zurich", startDate: "2030-01-01", description: "<b>" };
  const host = await VirtualHost.start([simple("orders", { ...options, defaultArgs: { owner: "data" } })]);
  expect(await host.api.pause("orders")).toMatchObject({
    is_paused: true,
    description: "<b>",
    owners: ["data"],
    timetable_summary: "0 6 * * *",
    next_dagrun_run_after: "2030-01-01T05:00:00Z",
  });
  const run = await host.run("orders");
  expect(await run.state()).toBe("queued");
  await host.api.pause("orders", false);
  await host.settle();
  expect(await run.state()).toBe("success");
});

test("a run has Airflow's id and fields, and its conf and note stay as they were given", async () => {
  const host = await VirtualHost.start([simple("d")]);
  const conf = { text: `'; $(x) {{ ds }} "é" 🛫`, long: "x".repeat(500_000) };
  const run = await host.run("d", { logical_date: "2029-06-01T14:00:00+02:00", conf, note: "<i>by hand</i>" });
  expect(await host.api.get(run.path)).toMatchObject({
    state: "success",
    run_type: "manual",
    triggered_by: "rest_api",
    logical_date: "2029-06-01T12:00:00Z",
    run_after: "2030-01-01T00:00:10Z",
    note: "<i>by hand</i>",
    conf,
    dag_versions: [{ version_number: 1, bundle_name: "default" }],
  });
  expect(await run.result("only")).toEqual(conf);
  expect(run.runId).toBe("manual__2030-01-01T00:00:10+00:00");
  expect((await host.run("d")).runId).toMatch(/^manual__2030-01-01T00:00:10\+00:00_\w{8}$/);

  for (const plus of ["+", "%2B", "%20"]) {
    expect((await host.api.get(`/dags/d/dagRuns/${run.runId.replace("+", plus)}`)).dag_run_id).toBe(run.runId);
  }
});

test("runs are listed in the order of their time, for one DAG or for all", async () => {
  const host = await VirtualHost.start([simple("a"), simple("b")]);
  for (const [dag_run_id, dagId] of Object.entries({ z: "a", y: "b", x: "a" })) {
    await host.run(dagId, { dag_run_id });
    await host.pass("1s");
  }
  expect(await host.api.runIds("a")).toEqual(["z", "x"]);
  expect(await host.api.runIds("~")).toEqual(["z", "y", "x"]);
  expect(await host.api.get("/dags/~/dagRuns?order_by=-run_after&limit=1")).toMatchObject({
    dag_runs: [{ dag_run_id: "x" }],
    total_entries: 3,
  });
});

test("a page that would pass Lambda's reply limit is refused, and a smaller one works", async () => {
  const host = await VirtualHost.start([simple("d")]);
  for (let run = 0; run < 7; run++) await host.run("d", { conf: { long: "x".repeat(900_000) } });
  expect(await host.api.refusal("GET", "/dags/d/dagRuns")).toMatch(/^413 .*lower limit/);
  expect((await host.api.get("/dags/d/dagRuns?limit=5")).dag_runs).toHaveLength(5);
});

const DATE = "2029-01-01T00:00:00Z";

test.each([
  ["a run id that is taken", { dag_run_id: "first" }, /^409 .*"first"/],
  ["a logical date that is taken", { logical_date: DATE }, /^409 .*logical date/],
  ["a date that is none", { logical_date: "yesterday" }, /^400 logical_date.*yesterday/],
  ["half an interval", { data_interval_start: DATE }, /^400 Give both/],
  ["conf that breaks the params", { conf: { top: "ten" } }, /^400 .*top/],
  ["conf that is no object", { conf: [1] }, /^422 body.conf/],
  ["an id with the key separator", { dag_run_id: "a#b" }, /^422 body.dag_run_id/],
  ["a misspelt field", { config: {} }, /^422 .*does not support config.*conf/],
  ["a body over 1 MiB", { conf: { long: "x".repeat(1_100_000) } }, /^413 .*over 1 MiB/],
])("a trigger with %s is refused, and creates nothing", async (_, body, why) => {
  const host = await VirtualHost.start([simple("d", { params: z.object({ top: z.int().default(1) }) })]);
  await host.run("d", { dag_run_id: "first", logical_date: DATE });
  expect(await host.api.refusal("POST", "/dags/d/dagRuns", body)).toMatch(why);
  await host.expectNothingLeft();
  expect(await host.api.runIds("d")).toEqual(["first"]);
});

test.each([
  ["/dags/other", /^404 .*DAG "other"/],
  ["/dags/other/dagRuns", /^404 .*DAG "other"/],
  ["/dags/a%23b", /^404 .*dag_id/],
  ["/dags/d/dagRuns/other", /^404 .*no run "other"/],
  ["/plugins", /^404 .*does not serve GET/],
  ["/dags?is_favorite=true", /^422 .*does not support is_favorite/],
  ["/dags?order_by=fileloc", /^422 .*only by/],
  ["/dags?limit=-1", /^422 query.limit/],
])("GET %s says what is wrong", async (path, why) => {
  const { api } = await VirtualHost.start([simple("d")]);
  expect(await api.refusal("GET", path)).toMatch(why);
});
