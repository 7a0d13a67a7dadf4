import { expect, test } from "vitest";
import { deleteDag } from "../../shared/engine/delete-dag.js";
import { setPaused } from "../../shared/engine/pause.js";
import { asset, dag, group, task, triggerDagRun } from "../../shared/index.js";
import { noop } from "../support/outcomes.js";
import { type Request, VirtualHost } from "../support/virtual-host.js";

/** `npm test` tries a sample of the requests. Set this to 1 for all of them. */
const STRIDE = Number(process.env.FAULT_STRIDE ?? 31);

const rows = asset("rows");
const defaultArgs = { retries: 1, retryDelay: "1s" };

/** A backfill reruns a run with a mapped group. Its asset starts a DAG that resets a third, and waits for it. */
async function underFault(fault: (request: Request, count: number) => ReturnType<VirtualHost["fault"]>) {
  const started: string[] = [];
  const note = ({ dagId, taskId, mapIndex, tryNumber }) =>
    void started.push([dagId, taskId, mapIndex, tryNumber].join());
  let length = 2;
  const host = await VirtualHost.start([
    dag("producer", { schedule: "@daily", startDate: "2020-01-01", endDate: "2020-01-02", defaultArgs }, () => {
      const list = task("list", () => ["a", "b"].slice(0, length));
      const each = group("g", { expand: { n: list } }, () => task("b", { after: [task("a", note)] }, note));
      task("count", { input: { each }, outlets: [rows] }, ({ input }) => input.each.length);
    }),
    dag("consumer", { schedule: rows, isPausedUponCreation: true, defaultArgs }, () => {
      triggerDagRun("call", { triggerDagId: "child", triggerRunId: "r", resetDagRun: true, waitForCompletion: true });
    }),
    dag("child", { defaultArgs }, () => void task("t", note)),
  ]);
  const producer = await host.run("producer", { logical_date: "2029-01-01" });
  const child = await host.run("child", { dag_run_id: "r" });
  await host.api.pause("consumer", false);
  await host.api.pause("producer");
  const dates = { from_date: "2029-01-01", to_date: "2029-01-01" };
  await host.api.post("/backfills", { dag_id: "producer", ...dates, reprocess_behavior: "completed" });

  // The API unpauses the DAG and gets no further, which leaves all the rest to the scheduler and the workers.
  length = 1;
  let count = 0;
  await setPaused(host.engine, "producer", false);
  host.fault = (request) => (request.by === "api" ? undefined : fault(request, ++count));
  await host.pass("1m");
  const requests = count;
  await host.pass("3m");

  const found = {
    count: await producer.result("count"),
    runs: [await producer.state(), await child.state(), ...(await host.api.runStates("consumer"))],
    childRanAgain: (await child.instance("t")).try_number > 1,
    backfillIsOver: (await host.api.get("/backfills/1")).completed_at !== null,
    startedTwice: started.length - new Set(started).size,
  };
  expect(found).toEqual({
    count: 1,
    runs: ["success", "success", "success"],
    childRanAgain: true,
    backfillIsOver: true,
    startedTwice: 0,
  });
  await host.expectNothingLeft();
  return requests;
}

test("with every request applied twice, each thing happens once", () => underFault(() => "twice").then(noop));

test("whichever request a function dies after, each thing happens once", { timeout: 3_600_000 / STRIDE }, async () => {
  const requests = await underFault(() => undefined);
  expect(requests).toBeGreaterThan(200);
  for (let fatal = 1; fatal <= requests; fatal += STRIDE) {
    await underFault((_, count) => (count === fatal ? "die after" : undefined)).catch((cause) => {
      throw new Error(`After a death at request ${fatal} of ${requests}`, { cause });
    });
  }
});

test("whichever request a function dies after, a deleted DAG's runs all go", async () => {
  async function deleteWith(fatal: number) {
    const host = await VirtualHost.start([dag("d", {}, () => void task("t", noop))]);
    for (const logical_date of ["2029-01-01", null]) await host.run("d", { logical_date });
    // The API gets no further than this, which leaves all the rest to the scheduler.
    await deleteDag(host.engine, "d");
    let count = 0;
    host.fault = ({ by }) => (by === "scheduler" && ++count === fatal ? "die after" : undefined);
    await host.pass("1m");
    const requests = count;
    await host.pass("4m");
    expect(
      [await host.items("run"), (await host.engine.store.dags.get({ dagId: "d" })).erasing],
      `death ${fatal}`,
    ).toEqual([[], undefined]);
    return requests;
  }
  const requests = await deleteWith(0);
  expect(requests).toBeGreaterThan(20);
  for (let fatal = 1; fatal <= requests; fatal += Math.ceil(STRIDE / 6)) await deleteWith(fatal);
});
