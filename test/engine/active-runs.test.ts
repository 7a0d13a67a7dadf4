import { expect, test } from "vitest";
import { dag, sensor, task } from "../../shared/index.js";
import { range } from "../support/outcomes.js";
import { latch, never, START, VirtualHost } from "../support/virtual-host.js";

test("catchup creates runs only as maxActiveRuns makes room, oldest first, and needs no tick for it", async () => {
  const ends = range(5).map(() => latch());
  const started: string[] = [];
  const host = await VirtualHost.start([
    dag("d", { schedule: "@daily", startDate: "2029-12-28", catchup: true, maxActiveRuns: 2 }, () => {
      task("t", ({ ds }) => ends[started.push(ds.slice(8)) - 1].opened);
    }),
  ]);
  await host.pass("3m");
  expect(await host.api.runStates("d")).toEqual(["running", "running"]);
  for (const end of ends) {
    end.open();
    await host.settle();
    expect((await host.api.runStates("d")).filter((state) => state !== "success").length).toBeLessThanOrEqual(2);
  }
  expect(started).toEqual(["28", "29", "30", "31", "01"]);
});

test("the deployment's default of 16 holds for triggered runs, and raising the limit lets the others in", async () => {
  const waiting = (maxActiveRuns?: number) => dag("d", { maxActiveRuns }, () => void task("t", never));
  const host = await VirtualHost.start([waiting()]);
  await Promise.all(range(18).map(() => host.api.trigger("d")));
  await host.settle();
  const running = async () => (await host.api.runStates("d")).filter((state) => state === "running").length;
  expect([await running(), (await host.api.get("/dags/d")).max_active_runs]).toEqual([16, 16]);
  await host.upload([waiting(17)]);
  await host.settle();
  expect(await running()).toBe(17);
});

test("a cleared run waits for a slot again", async () => {
  const end = latch();
  const host = await VirtualHost.start([
    dag("d", { maxActiveRuns: 1 }, () => void task("t", ({ runId }) => (runId === "slow" ? end.opened : undefined))),
  ]);
  const quick = await host.run("d");
  await host.run("d", { dag_run_id: "slow" });
  await quick.clear();
  await host.pass("2m");
  expect([await quick.state(), await quick.states()]).toEqual(["queued", { t: null }]);
  end.open();
  await host.settle();
  expect(await quick.state()).toBe("success");
  await host.expectNothingLeft();
});

test("@continuous starts each run when the one before it ends", async () => {
  const host = await VirtualHost.start([
    dag("d", { schedule: "@continuous", startDate: "2030-01-01" }, () => {
      const poked = new Set<string>();
      sensor("t", { pokeInterval: "7s" }, ({ runId }) => poked.size === poked.add(runId).size);
    }),
  ]);
  await host.pass("22s");
  const { dag_runs: runs } = await host.api.get("/dags/d/dagRuns");
  expect(runs.map((run) => [(Date.parse(run.start_date) - START) / 1000, run.state])).toEqual([
    [0, "success"],
    [7, "success"],
    [14, "success"],
    [21, "running"],
  ]);
});
