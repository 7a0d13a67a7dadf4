import { expect, test } from "vitest";
import { branch, type Choice, chain, dag, empty, group, latestOnly, shortCircuit, task } from "../../shared/index.js";
import { fail, noop } from "../support/outcomes.js";
import { latch, VirtualHost } from "../support/virtual-host.js";

function forked(choice: unknown) {
  return dag("d", {}, () => {
    const pick = branch("pick", () => choice as Choice);
    const left = task("left", { after: [pick] }, noop);
    const right = group("right", { after: [pick] }, () => chain(task("a", noop), task("b", noop)));
    task("join", { after: [left, right], triggerRule: "none_failed_min_one_success" }, noop);
  });
}

test.for([
  ["left", "success skipped skipped success"],
  ["right", "skipped success success success"],
  [["left", "right.a"], "success success success success"],
  [null, "skipped skipped skipped skipped"],
] as const)("a branch that chooses %j", async ([choice, expected]) => {
  const host = await VirtualHost.start([forked(choice)]);
  const run = await host.run("d");
  const states = await run.states();
  expect(["left", "right.a", "right.b", "join"].map((id) => states[id]).join(" ")).toBe(expected);
  expect([states.pick, await run.state()]).toEqual(["success", "success"]);
  await host.expectNothingLeft();
});

test.for([
  ["lefft", 'The branch chose "lefft", which is no task or group of this DAG. Did you mean "left"?'],
  [true, "The branch chose a value that is of type Boolean. Return a task or group id, a list of them, or null."],
] as const)("a branch that chooses %j fails", async ([choice, message]) => {
  const run = await (await VirtualHost.start([forked(choice)])).run("d");
  expect(await run.states()).toMatchObject({ pick: "failed", left: "upstream_failed" });
  expect(await run.log("pick")).toContain(message);
});

test("a child that the branch skips is skipped, though another parent failed first", async () => {
  const choice = latch<null>();
  const host = await VirtualHost.start([
    dag(
      "d",
      {},
      () => void task("child", { after: [task("broken", fail), branch("pick", () => choice.opened)] }, noop),
    ),
  ]);
  const run = await host.run("d");
  choice.open(null);
  await host.settle();
  expect([(await run.states()).child, await run.state()]).toEqual(["skipped", "success"]);
});

function guarded(result: unknown, ignoreDownstreamTriggerRules?: boolean) {
  return dag("d", {}, () => {
    const create = task("create", noop);
    const check = shortCircuit("check", { after: [create], ignoreDownstreamTriggerRules }, () => result);
    const child = task("child", { after: [check], triggerRule: "all_done" }, noop);
    const grandchild = task("grandchild", { after: [child], triggerRule: "all_done" }, noop);
    task("drop", { after: [check, grandchild], teardownOf: [create] }, noop);
  });
}

test.for([
  ["rows", undefined, "success", "success"],
  [0, undefined, "skipped", "skipped"],
  [false, false, "skipped", "success"],
] as const)("a short circuit on %j, ignoring rules: %s", async ([result, ignores, child, grandchild]) => {
  const run = await (await VirtualHost.start([guarded(result, ignores)])).run("d");
  expect(await run.states()).toEqual({ create: "success", check: "success", child, grandchild, drop: "success" });
  expect(await run.result("check")).toBe(result);
});

test("once cleared, a short circuit's child is skipped again, and its grandchild goes by its rule", async () => {
  const host = await VirtualHost.start([guarded(false)]);
  const run = await host.run("d");
  await run.clear({ task_ids: ["child", "grandchild"] });
  await host.settle();
  expect(await run.states()).toMatchObject({ child: "skipped", grandchild: "success" });

  await run.clear({ task_ids: ["check"], include_downstream: true });
  await host.settle();
  expect(await run.states()).toMatchObject({ child: "skipped", grandchild: "skipped" });
});

test("latestOnly lets only the latest scheduled run and manual runs go on, with no worker", async () => {
  const host = await VirtualHost.start([
    dag("d", { schedule: "@daily", startDate: "2029-12-30", catchup: true }, () =>
      chain(latestOnly("latest"), empty("publish")),
    ),
  ]);
  await host.run("d", { dag_run_id: "manual", logical_date: "2029-01-01" });
  const ids = await host.api.runIds("d");
  const published = await Promise.all(
    ids.map(async (id) => [id.slice(0, 21), (await host.api.run("d", id).states()).publish]),
  );
  expect(Object.fromEntries(published)).toEqual({
    "scheduled__2029-12-30": "skipped",
    "scheduled__2029-12-31": "skipped",
    "scheduled__2030-01-01": "success",
    manual: "success",
  });
  expect(host.requests.filter(({ by }) => by === "worker")).toEqual([]);
});
