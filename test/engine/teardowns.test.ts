import { expect, test } from "vitest";
import { chain, dag, empty, group, task } from "../../shared/index.js";
import { fail, noop, skip } from "../support/outcomes.js";
import { latch, never, VirtualHost } from "../support/virtual-host.js";

const ACTS = { success: noop, failed: fail, skipped: skip };

test.for([
  ["success", "failed", "success", false, "failed success failed"],
  ["failed", "success", "success", false, "upstream_failed upstream_failed failed"],
  ["skipped", "success", "success", false, "skipped skipped success"],
  ["success", "success", "failed", false, "success failed success"],
  ["success", "success", "failed", true, "success failed failed"],
] as const)("setup %s, work %s, teardown %s, failing the run: %s", async ([setup, work, teardown, fails, expected]) => {
  const host = await VirtualHost.start([
    dag("d", {}, () => {
      const create = task("create", ACTS[setup]);
      const after = [task("work", { after: [create] }, ACTS[work])];
      task("drop", { after, teardownOf: [create], onFailureFailDagrun: fails }, ACTS[teardown]);
    }),
  ]);
  const run = await host.run("d");
  const states = await run.states();
  expect(`${states.work} ${states.drop} ${await run.state()}`).toBe(expected);
  await host.expectNothingLeft();
});

test("a task needs a setup further up, whatever its rule", async () => {
  const host = await VirtualHost.start([
    dag("d", {}, () =>
      chain(task("create", { isSetup: true }, fail), empty("a"), task("b", { triggerRule: "all_done" }, noop)),
    ),
  ]);
  expect((await (await host.run("d")).states()).b).toBe("upstream_failed");
});

test("a teardown waits for all the work since its setup, even when its parents have ended", async () => {
  const slow = latch();
  const host = await VirtualHost.start([
    dag("d", {}, () => {
      const create = task("create", noop);
      const work = [task("slow", { after: [create] }, () => slow.opened), task("broken", { after: [create] }, fail)];
      task("drop", { after: [empty("join", { after: work })], teardownOf: [create] }, noop);
    }),
  ]);
  const run = await host.run("d");
  expect(await run.states()).toMatchObject({ join: "upstream_failed", drop: null });
  slow.open();
  await host.settle();
  expect([(await run.states()).drop, await run.state()]).toEqual(["success", "failed"]);
});

test("what follows a group waits for its work, and not for its teardown", async () => {
  const host = await VirtualHost.start([
    dag("d", {}, () => {
      const cluster = group("cluster", () => {
        const create = task("create", noop);
        task("drop", { after: [task("work", { after: [create] }, noop)], teardownOf: [create] }, never);
      });
      task("next", { after: [cluster] }, noop);
    }),
  ]);
  expect(await (await host.run("d")).states()).toMatchObject({ "cluster.drop": "running", next: "success" });
});

test("clearing work downstream runs its setup and teardown again", async () => {
  const calls: string[] = [];
  const note = ({ taskId }) => void calls.push(taskId);
  const host = await VirtualHost.start([
    dag("d", {}, () => {
      const create = task("create", note);
      task("drop", { after: [task("work", { after: [create] }, note)], teardownOf: [create] }, note);
    }),
  ]);
  await (await host.run("d")).clear({ task_ids: ["work"], include_downstream: true });
  await host.settle();
  expect(calls.join(" ")).toBe("create work drop create work drop");
});

test("dagrunTimeout stops and skips what is unfinished, runs the teardown, and fails the run", async () => {
  let stopped: AbortSignal | undefined;
  const host = await VirtualHost.start([
    dag("d", { dagrunTimeout: "90s" }, () => {
      const create = task("create", noop);
      const work = task("work", { after: [create] }, ({ signal }) => {
        stopped = signal;
        return never();
      });
      const each = task("each", { after: [work], expand: { n: [1, 2] }, triggerRule: "all_done" }, noop);
      task("drop", { after: [each], teardownOf: [create] }, noop);
    }),
  ]);
  const run = await host.run("d");
  await host.pass("89s");
  expect(await run.states()).toMatchObject({ work: "running" });
  await host.pass("20s");
  expect(stopped?.aborted).toBe(true);
  expect(await run.states()).toEqual({ create: "success", work: "skipped", each: "skipped", drop: "success" });
  expect(await run.state()).toBe("failed");
  expect(await run.log("work")).toContain("its run timed out");
  await host.expectNothingLeft();
});

test("dagrunTimeout counts from the run's start, and not its time in the queue", async () => {
  const host = await VirtualHost.start([
    dag("d", { dagrunTimeout: "1m", maxActiveRuns: 1 }, () => void task("t", { expand: { n: [1, 2] } }, never)),
  ]);
  const [first, second] = [await host.run("d"), await host.run("d")];
  await host.pass("60s");
  expect([await first.state(), await second.state()]).toEqual(["failed", "running"]);
  expect(await first.states()).toEqual({ "t[0]": "skipped", "t[1]": "skipped" });
  await host.pass("60s");
  expect(await second.state()).toBe("failed");
  await host.expectNothingLeft();
});
