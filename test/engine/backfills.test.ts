import { expect, test } from "vitest";
import { z } from "zod";
import { cronInterval, type DagOptions, dag, task } from "../../shared/index.js";
import { fail, noop } from "../support/outcomes.js";
import { latch, never, VirtualHost } from "../support/virtual-host.js";

/** Its schedule has ended, so it gets no runs but those of the test. */
const daily = (body, options: DagOptions<object> = {}) =>
  dag(
    "d",
    { schedule: "@daily", startDate: "2020-01-01", endDate: "2020-01-02", ...options },
    () => void task("t", body),
  );
const june = (from: number, to: number, more = {}) => ({
  dag_id: "d",
  from_date: `2029-06-0${from}`,
  to_date: `2029-06-0${to}`,
  ...more,
});
const steer = (host: VirtualHost, verb: string) => host.api.request("PUT", `/backfills/1/${verb}`);

test.for([
  [false, "1 2 3"],
  [true, "3 2 1"],
] as const)("backwards %s runs %s, and completes", async ([run_backwards, order]) => {
  const days: string[] = [];
  const host = await VirtualHost.start([daily(({ ds, conf }) => void days.push(ds[9] + conf.suffix))]);
  const created = await host.api.post(
    "/backfills",
    june(1, 3, { run_backwards, max_active_runs: 1, dag_run_conf: { suffix: "" } }),
  );
  expect(created).toMatchObject({
    id: 1,
    completed_at: null,
    reprocess_behavior: "none",
    from_date: "2029-06-01T00:00:00Z",
  });
  await host.settle();
  expect(days.join(" ")).toBe(order);
  expect(await host.api.runIds("d")).toEqual([1, 2, 3].map((day) => `backfill__2029-06-0${day}T00:00:00+00:00`));
  expect((await host.api.get("/backfills?dag_id=d")).backfills).toMatchObject([
    { id: 1, completed_at: "2030-01-01T00:00:10Z" },
  ]);
  await host.expectNothingLeft();
});

test.for([
  ["none", [4]],
  ["failed", [2, 4]],
  ["completed", [1, 2, 4]],
] as const)(
  "after a success, a failure and a run in flight, reprocessing %s runs days %j",
  async ([reprocess_behavior, days]) => {
    const host = await VirtualHost.start([
      daily(({ ds, tryNumber }) => (tryNumber > 1 ? noop : [noop, fail, never, noop][ds[9] - 1])()),
    ]);
    for (const day of [1, 2, 3]) await host.run("d", { dag_run_id: `day${day}`, logical_date: `2029-06-0${day}` });
    const request = june(1, 4, { reprocess_behavior });
    const dates = days.map((day) => `2029-06-0${day}T00:00:00Z`);
    expect((await host.api.post("/backfills/dry_run", request)).backfills.map((each) => each.logical_date)).toEqual(
      dates,
    );
    expect(await host.api.runIds("d")).toHaveLength(3);

    await host.api.post("/backfills", request);
    await host.settle();
    const { dag_runs: runs } = await host.api.get("/dags/d/dagRuns");
    const filled = runs.filter((run) => run.run_type === "backfill" && run.state === "success");
    expect(filled.map((run) => run.logical_date).sort()).toEqual(dates);
    expect(runs.map((run) => run.dag_run_id).slice(1)).toEqual(["day1", "day2", "day3"]);
    expect((await host.api.get("/backfills/1")).completed_at).not.toBeNull();
  },
);

test("a backfill has its own limit, apart from the DAG's", async () => {
  const host = await VirtualHost.start([daily(never, { maxActiveRuns: 1 })]);
  await host.api.post("/backfills", june(1, 9, { max_active_runs: 3 }));
  await host.run("d");
  await host.pass("2m");
  expect(await host.api.runStates("d")).toEqual(["running", "running", "running", "running"]);
});

test("many runs that end at once each prompt the backfill, and every date still runs once", async () => {
  const dates: string[] = [];
  const host = await VirtualHost.start([daily(({ ds }) => void dates.push(ds))]);
  // Slow writes let one step see a run that another is in the middle of creating.
  host.fault = ({ what, invocation }) => (what === "PutItemCommand" ? host.clock.sleep(invocation % 3) : undefined);
  const created = host.api.post("/backfills", june(1, 9, { from_date: "2029-05-11" }));
  await host.pass("10s");
  await created;
  expect([dates.length, new Set(dates).size]).toEqual([30, 30]);
  expect((await host.api.get("/backfills/1")).completed_at).not.toBeNull();
});

test("one of 10,000 runs costs no more to create than one of 100, and fills in as it goes", async () => {
  const start = async (count: number) => {
    const first = latch();
    const host = await VirtualHost.start([
      daily(({ logicalDate }) => (+logicalDate === from ? first.opened : never()), { schedule: "@hourly" }),
    ]);
    const from = Date.parse("2028-01-01T00:00:00Z");
    const dates = {
      from_date: new Date(from).toISOString(),
      to_date: new Date(from + (count - 1) * 3_600_000).toISOString(),
    };
    await host.api.post("/backfills", { dag_id: "d", ...dates });
    const cost = host.requests.length;
    await host.settle();
    expect(await host.api.runIds("d")).toHaveLength(10);
    first.open();
    await host.settle();
    expect(await host.api.runIds("d")).toHaveLength(11);
    return cost;
  };
  expect(await start(10_000)).toBe(await start(100));
});

test("pausing and cancelling start no more runs, and let the running ones end", async () => {
  const ends = [latch(), latch()];
  const host = await VirtualHost.start([daily(({ ds }) => ends[ds[9] - 1]?.opened)]);
  await host.api.post("/backfills", june(1, 5, { max_active_runs: 1 }));
  expect((await steer(host, "pause")).body.is_paused).toBe(true);
  expect(await host.api.refusal("POST", "/backfills", june(7, 8))).toMatch(
    /^409 DAG "d" has a backfill that is not over/,
  );
  ends[0].open();
  await host.pass("2m");
  expect(await host.api.runStates("d")).toEqual(["success"]);

  await steer(host, "unpause");
  expect((await steer(host, "cancel")).body.completed_at).not.toBeNull();
  ends[1].open();
  await host.pass("2m");
  expect(await host.api.runStates("d")).toEqual(["success", "success"]);
  expect((await steer(host, "unpause")).status).toBe(409);
  await host.api.post("/backfills", june(7, 8));
  await host.expectNothingLeft();
  expect(await host.api.runIds("d")).toHaveLength(4);
});

test("the backfill of a paused DAG waits, at no cost, until it is unpaused", async () => {
  const host = await VirtualHost.start([daily(noop, { isPausedUponCreation: true })]);
  await host.api.post("/backfills", june(1, 2));
  await host.expectNothingLeft();
  expect(await host.api.runIds("d")).toEqual([]);
  await host.api.pause("d", false);
  await host.settle();
  expect(await host.api.runStates("d")).toEqual(["success", "success"]);
});

test("only intervals that have ended are filled, and the first run has no past", async () => {
  const host = await VirtualHost.start([
    daily(({ conf }) => conf.fails && fail(), {
      schedule: cronInterval("@daily"),
      defaultArgs: { dependsOnPast: true },
    }),
  ]);
  await host.run("d", { logical_date: "2029-12-01", conf: { fails: true } });
  await host.api.post("/backfills", {
    dag_id: "d",
    from_date: "2029-12-30",
    to_date: "2030-02-01",
    reprocess_behavior: "failed",
  });
  await host.settle();
  const { dag_runs: runs } = await host.api.get("/dags/d/dagRuns");
  expect(runs.filter((run) => run.run_type === "backfill").map((run) => `${run.logical_date} ${run.state}`)).toEqual([
    "2029-12-30T00:00:00Z success",
    "2029-12-31T00:00:00Z success",
  ]);
});

test.for([
  [{ schedule: null }, june(1, 2), '400 DAG "d" has no schedule that repeats'],
  [{ schedule: "@once" }, june(1, 2), '400 DAG "d" has no schedule that repeats'],
  [{}, june(2, 1), "400 from_date is after to_date."],
  [{}, june(1, 2, { from_date: "2030-06-01", to_date: "2030-07-01" }), "400 from_date is in the future."],
  [{}, june(1, 2, { from_date: "June" }), '400 from_date is "June", which is not a date.'],
  [{ schedule: "@yearly" }, june(1, 2), "has no run between these dates."],
  [{ defaultArgs: { dependsOnPast: true } }, june(1, 2), "must run failed dates again."],
  [{ defaultArgs: { dependsOnPast: true } }, june(1, 2, { run_backwards: true }), "cannot run backwards."],
  [
    { params: z.object({ n: z.number().default(0) }) },
    june(1, 2, { dag_run_conf: { n: "1" } }),
    "400 The conf does not fit",
  ],
  [{}, june(1, 2, { max_active_runs: 0 }), "422 body.max_active_runs"],
] as const)("a backfill that cannot be is refused (%#)", async ([options, request, message]) => {
  const host = await VirtualHost.start([daily(noop, options)]);
  expect(await host.api.refusal("POST", "/backfills", request)).toContain(message);
  expect((await host.api.get("/backfills")).total_entries).toBe(0);
});
