import { expect, test } from "vitest";
import { type DagOptions, dag, empty } from "../../shared/index.js";
import { VirtualHost } from "../support/virtual-host.js";

// The clock starts at 2030-01-01T00:00:10Z.
const scheduled = (options: DagOptions, id = "d") => dag(id, options, () => void empty("t"));
const times = async (host: VirtualHost) => (await host.api.runIds("d")).map((id) => id.slice(11 + 5, -9));

test("each tick of a cron gets one run, on time, named as Airflow names it", async () => {
  const host = await VirtualHost.start([scheduled({ schedule: "30 * * * *", startDate: "2030-01-01" })]);
  expect((await host.api.get("/dags/d")).next_dagrun_run_after).toBe("2030-01-01T00:30:00Z");
  await host.pass("2h");
  const { dag_runs } = await host.api.get("/dags/d/dagRuns");
  expect(dag_runs).toMatchObject(
    ["00:30", "01:30"].map((time) => ({
      dag_run_id: `scheduled__2030-01-01T${time}:00+00:00`,
      run_type: "scheduled",
      state: "success",
      logical_date: `2030-01-01T${time}:00Z`,
      start_date: `2030-01-01T${time}:00Z`,
    })),
  );
});

test("the tick alone creates a due run, and ten ticks at once create one", async () => {
  const host = await VirtualHost.start([scheduled({ schedule: "5 * * * *", startDate: "2030-01-01" })]);
  host.ticks = false;
  host.messages = [];
  await host.pass("6m");
  expect(await times(host)).toEqual([]);
  host.fault = () => "twice";
  for (let n = 0; n < 10; n++) host.tick();
  await host.settle();
  expect(await times(host)).toEqual(["01-01T00:05"]);
});

test.for([
  [false, ["01-01T00:00", "01-01T03:00"]],
  [true, ["01-01T00:00", "01-01T01:00", "01-01T02:00", "01-01T03:00"]],
] as const)("after an outage, catchup %s runs %j", async ([catchup, expected]) => {
  const host = await VirtualHost.start([scheduled({ schedule: "@hourly", startDate: "2030-01-01", catchup })]);
  host.ticks = false;
  await host.pass("3h20m");
  host.tick();
  await host.settle();
  expect(await times(host)).toEqual(expected);
});

test("a new DAG is paused, and unpausing it runs the latest tick only", async () => {
  const built = scheduled({ schedule: "*/10 * * * *", startDate: "2029-01-01" });
  const host = await VirtualHost.start([built], { dagsArePausedAtCreation: true });
  await host.pass("25m");
  expect(await times(host)).toEqual([]);
  await host.api.pause("d", false);
  expect(await times(host)).toEqual(["01-01T00:20"]);
});

test("a manual run that has the logical date takes the scheduled run's place", async () => {
  const host = await VirtualHost.start([scheduled({ schedule: "5,6 * * * *", startDate: "2030-01-01" })]);
  await host.run("d", { dag_run_id: "early", logical_date: "2030-01-01T00:05:00Z" });
  await host.pass("7m");
  expect(await host.api.runIds("d")).toEqual(["early", "scheduled__2030-01-01T00:06:00+00:00"]);
});

test("a schedule ends with its endDate, and with its file", async () => {
  const ending = scheduled({ schedule: "* * * * *", endDate: "2030-01-01T00:02" });
  const host = await VirtualHost.start([ending, scheduled({ schedule: "* * * * *" }, "removed")]);
  await host.upload([ending]);
  await host.pass("5m");
  expect(await times(host)).toEqual(["01-01T00:00", "01-01T00:01", "01-01T00:02"]);
  expect(await host.api.runIds("removed")).toHaveLength(1);
  await host.expectNothingLeft();
});

test("uploads do not shift a schedule, and a changed schedule takes over", async () => {
  const host = await VirtualHost.start([scheduled({ schedule: "10m" })]);
  await host.pass("6m");
  await host.upload([scheduled({ schedule: "10m" })]);
  await host.pass("6m");
  await host.upload([scheduled({ schedule: "13 * * * *" })]);
  await host.pass("20m");
  expect(await times(host)).toEqual(["01-01T00:00", "01-01T00:10", "01-01T00:13"]);
});

test("an idle tick costs the same for 1 DAG as for 100", async () => {
  async function requestsOfTick(length: number) {
    const host = await VirtualHost.start(
      Array.from({ length }, (_, n) => scheduled({ schedule: "0 9 * * *" }, `d${n}`)),
    );
    await host.settle();
    host.requests.length = 0;
    await host.pass("1m");
    return host.requests.length;
  }
  expect([await requestsOfTick(1), await requestsOfTick(100)]).toEqual([10, 10]);
});
