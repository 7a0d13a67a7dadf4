import { expect, test } from "vitest";
import { createApi } from "../../shared/api/app.js";
import { dag, pool, task } from "../../shared/index.js";
import { tokenFor } from "../support/accounts.js";
import { TOKEN } from "../support/api-client.js";
import { noop } from "../support/outcomes.js";
import { never, VirtualHost } from "../support/virtual-host.js";

const db = pool("db", { slots: 1 });
const dags = [
  dag("wide", {}, () => {
    const each = task("each", { expand: { n: [1, 2, 3] }, pool: db }, ({ input }) =>
      input.n === 1 ? new Date(0) : never(),
    );
    task("after", { after: [each] }, noop);
  }),
  dag("urgent", {}, () => void task("t", { pool: db, priorityWeight: 9 }, noop)),
  dag("daily", { schedule: "@daily", startDate: "2031-01-01" }, () => {
    task("t", ({ ds }) =>
      ds === "2029-01-04" ? never() : ds === "2029-01-03" ? Promise.reject(new Error("no")) : "é".repeat(1_600_000),
    );
  }),
];

test("a run is summed up by task, and a pool shows its line in order, but for what the caller may not see", async () => {
  const host = await VirtualHost.start(dags);
  await host.run("wide", { dag_run_id: "r" });
  await host.run("urgent");
  expect((await host.api.get("/api/gustlet/dags/wide/dagRuns/r/summary")).tasks).toMatchObject([
    { task_id: "after", is_mapped: false, counts: { none: 1 }, start_date: null },
    { task_id: "each", is_mapped: true, counts: { success: 1, running: 1, scheduled: 1 } },
  ]);
  const narrowed = host.api.as(await tokenFor(host, "Viewer", { dags: ["wide"] }));
  expect(await narrowed.get("/api/gustlet/pools/db/traffic")).toMatchObject({
    holders: [{ instance: { map_index: 1, state: "running" } }],
    waiting: [{ slots: 1, instance: null }, { instance: { map_index: 2 } }],
  });
  expect((await narrowed.get("/api/gustlet/recentRuns?dag_ids=wide&dag_ids=urgent")).dags).toMatchObject([
    { dag_id: "wide" },
  ]);
  const small = await host.api.get(
    "/api/gustlet/dags/wide/dagRuns/r/taskInstances/each/xcomBytes?key=return_value&map_index=0",
  );
  expect([small.format, atob(small.base64)]).toEqual(["devalue", '[["Date","1970-01-01T00:00:00.000Z"]]']);
});

test("a backfill's dates are counted, its runs are paged, and a large XCom comes in parts", async () => {
  const host = await VirtualHost.start(dags);
  const { api } = host;
  await host.run("daily", { dag_run_id: "own", logical_date: "2029-01-01" });
  await api.post("/backfills", { dag_id: "daily", from_date: "2029-01-01", to_date: "2029-01-20", max_active_runs: 1 });
  await host.settle();
  expect(await api.get("/api/gustlet/backfills/1/progress")).toMatchObject({
    total: 20,
    counts: { kept: 1, success: 1, failed: 1, running: 1 },
  });
  expect((await api.get("/api/gustlet/recentRuns?dag_ids=daily&limit=2&skip=1")).dags).toMatchObject([
    { has_more: true, runs: [{ state: "running" }, { state: "failed" }] },
  ]);

  const partAt = (start: number) =>
    api.get(`/api/gustlet/dags/daily/dagRuns/own/taskInstances/t/xcomBytes?key=return_value&start=${start}`);
  const first = await partAt(0);
  const parts = [first, await partAt(first.end), await partAt(first.total + 5)];
  expect(parts.map(({ end }) => end)).toEqual([3 * 2 ** 20, 3_200_002, 3_200_002]);
  expect(
    String(Buffer.concat(parts.map(({ base64 }) => Buffer.from(base64, "base64")))) === `"${"é".repeat(1_600_000)}"`,
  ).toBe(true);
});

test("a browser gets the page and its files with no token, and a program gets a hint", async () => {
  const { engine } = await VirtualHost.start([]);
  const app = createApi(
    engine,
    async () => TOKEN,
    () =>
      new Map([
        ["index.html", "<p>"],
        ["main-A.js", "1"],
      ]),
  );
  const page = await app.request("/", { headers: { accept: "text/html,*/*;q=0.8" } });
  expect([await page.text(), page.headers.get("content-security-policy")]).toEqual([
    "<p>",
    expect.stringMatching(/default-src 'none'; script-src 'self';/),
  ]);
  expect((await app.request("/ui/main-A.js")).headers.get("cache-control")).toContain("immutable");
  expect((await app.request("/ui/..%2Findex.mjs")).status).toBe(404);
  expect(await (await app.request("/", { headers: { accept: "*/*" } })).text()).toContain("curl");
});
