import { type Act, clearTasks, type Flow, type FlowNode, type FlowRequest, type FlowTask, trigger } from "./flow.js";
import { tasksIn } from "./graph.js";

const task = (id: string, rest: Partial<FlowTask> = {}): FlowTask => ({ kind: "task", id, ...rest });
const returns = (value: unknown): Act => ({ does: "return", value });
const rule = (triggerRule: string) => ({ triggerRule });
const [OK, FAIL, SKIP, HANG]: Act[] = [returns("ok"), { does: "fail" }, { does: "skip" }, { does: "hang" }];

/** A task that returns a list of the given length in each round. */
const list = (...lengths: number[]) =>
  task("list", { acts: lengths.map((length) => [returns([..."abcde"].slice(0, length))]) });
const overList = { expand: { x: { task: "list" } } };
const groupOverList = (...nodes: FlowNode[]): FlowNode => ({ kind: "group", id: "G", ...overList, nodes });

const onDay = (day: number) => trigger(`r${day}`, `2020-01-0${day}T00:00:00Z`);
const patch = (path: string, body: FlowRequest["body"]): FlowRequest => ({ method: "PATCH", path, body });
const markRun = (state: string) => patch("/dagRuns/r1", { state });
const mark = (id: string, state: string) => patch(`/dagRuns/r1/taskInstances/${id}`, { new_state: state });
const clear = (id: string, rest = {}) => clearTasks({ task_ids: [id], ...rest });
const CLEAR_FROM_LIST = [trigger("r1"), clear("list", { include_downstream: true })];

/** Instances end in the order in which their tasks are listed. */
function flow(name: string, nodes: FlowNode[], requests = [trigger("r1")]): Flow {
  return { name, nodes, order: tasksIn(nodes).map(({ id }) => id), requests };
}

/** The smallest case of each entry in differences.ts. */
const differing = [
  flow("branch_in_mapped_group", [
    list(2),
    groupOverList(
      task("G.pick", { kind: "branch", acts: [[returns("G.left"), returns("G.right")]] }),
      task("G.left", { after: ["G.pick"] }),
      task("G.right", { after: ["G.pick"] }),
    ),
  ]),
  flow("short_circuit_in_mapped_group", [
    list(2),
    groupOverList(
      task("G.check", { kind: "shortCircuit", acts: [[returns(true), returns(false)]] }),
      task("G.work", { after: ["G.check"] }),
      task("G.report", { after: ["G.work"], options: rule("all_done") }),
    ),
  ]),
  flow("min_one_success_in_mapped_group", [
    list(2),
    groupOverList(
      task("G.work", { acts: [[OK, FAIL]] }),
      task("G.next", { after: ["G.work"], options: rule("all_done_min_one_success") }),
    ),
  ]),
  flow("early_rule_before_the_list", [
    task("quick"),
    list(2),
    task("work", { ...overList, after: ["quick"], options: rule("one_success") }),
  ]),
  flow("failure_before_the_branch", [
    task("broken", { acts: [[FAIL]] }),
    task("pick", { kind: "branch", acts: [[returns(null)]] }),
    task("child", { after: ["broken", "pick"] }),
    task("grandchild", { after: ["child"] }),
  ]),
  flow("list_becomes_empty", [list(2, 0), task("work", overList), task("last", { after: ["work"] })], CLEAR_FROM_LIST),
  flow(
    "list_of_a_group_grows",
    [list(1, 2), groupOverList(task("G.first", { acts: [[OK, FAIL]] }), task("G.second", { after: ["G.first"] }))],
    CLEAR_FROM_LIST,
  ),
  flow("one_result_of_a_mapped_group", [
    list(1),
    groupOverList(task("G.work", { acts: [[OK]] })),
    task("collect", { input: { p: "G.work" } }),
  ]),
  flow(
    "result_of_a_cleared_task",
    [
      task("a", { acts: [[OK], [FAIL]] }),
      task("b", { after: ["a"], acts: [[OK]] }),
      task("c", { input: { p: "b" }, options: rule("all_done") }),
    ],
    [trigger("r1"), clear("a", { include_downstream: true })],
  ),
  flow(
    "clear_in_both_directions",
    [task("a"), task("b", { after: ["a"] }), task("sibling", { after: ["a"] })],
    [trigger("r1"), clear("b", { include_upstream: true, include_downstream: true })],
  ),
  flow(
    "clear_an_index_that_is_not_there",
    [task("list", { acts: [[SKIP]] }), task("work", overList)],
    [trigger("r1"), clearTasks({ task_ids: [["work", 0]], include_downstream: true })],
  ),
  flow(
    "mark_a_task_with_a_removed_index",
    [list(2, 1), task("work", overList)],
    [...CLEAR_FROM_LIST, mark("work", "failed")],
  ),
  flow("running_child_of_a_branch", [
    task("pick", { kind: "branch", acts: [[returns(null)]] }),
    task("child", { after: ["pick"], options: rule("always") }),
  ]),
  flow("short_circuit_before_literals", [
    task("check", { kind: "shortCircuit", acts: [[returns(false)]] }),
    task("child", { after: ["check"] }),
    task("work", { after: ["child"], expand: { x: { literal: ["a"] } }, options: rule("all_done") }),
  ]),
  flow("after_a_group_with_no_work", [
    { kind: "group", id: "G", nodes: [task("G.teardown", { teardownOf: [] })] },
    task("next", { after: ["G"] }),
  ]),
  flow("mapped_teardown_that_counts", [
    list(1),
    task("teardown", { ...overList, teardownOf: [], options: { onFailureFailDagrun: true }, acts: [[FAIL]] }),
  ]),
  flow("skip_and_failure_at_one_moment", [
    task("a", { acts: [[FAIL]] }),
    task("failing", { after: ["a"] }),
    task("skipping", { after: ["a"], options: rule("all_skipped") }),
    task("further", { after: ["failing"] }),
    task("join", { after: ["skipping", "further"] }),
  ]),
  flow(
    "setup_skipped_at_that_moment",
    [
      task("setup", { expand: { x: { literal: [] } }, options: { isSetup: true } }),
      task("a", { after: ["setup"] }),
      task("b", { after: ["a"] }),
    ],
    [trigger("r1"), mark("a", "failed"), clear("b")],
  ),
  flow("mapped_group_in_mapped_group", [
    list(2),
    groupOverList({ kind: "group", id: "G.H", expand: { x: { literal: ["a", "b"] } }, nodes: [task("G.H.work")] }),
  ]),
  flow("mapping_over_a_mapped_group", [
    list(2),
    groupOverList(task("G.work", { acts: [[returns(["v"]), returns(["w"])]] })),
    task("next", { expand: { x: { task: "G.work" } } }),
  ]),
];

export const refusedFlows = [
  flow("always_over_a_result", [list(1), task("work", { ...overList, options: rule("always") })]),
  flow("always_in_mapped_group", [list(1), groupOverList(task("G.work", { options: rule("always") }))]),
  flow("mapped_task_in_mapped_group", [list(1), groupOverList(task("G.work", overList))]),
  flow("other_rule_after_setup", [
    task("setup", { options: { isSetup: true } }),
    task("work", { after: ["setup"], options: rule("all_done") }),
  ]),
];

/** Each is named after the thread of apache/airflow that reported it. */
const reported = [
  flow("thread_15467", [
    task("a", { acts: [[FAIL]] }),
    task("b", { acts: [[FAIL]] }),
    task("c", { after: ["a", "b"], options: rule("one_success") }),
  ]),
  flow("thread_50210", [
    list(4),
    groupOverList(
      task("G.work", { acts: [[FAIL, OK, OK, OK]] }),
      task("G.alarm", { after: ["G.work"], options: rule("one_failed") }),
    ),
  ]),
  flow("thread_10686", [
    task("pick", { kind: "branch", acts: [[returns("extra")]] }),
    task("extra", { after: ["pick"] }),
    task("join", { after: ["pick", "extra"], options: rule("none_failed") }),
  ]),
  flow(
    "thread_48816",
    [
      list(5, 4),
      task("work", { ...overList, acts: [[..."vwxyz"].map(returns)] }),
      task("collect", { input: { p: "work" } }),
    ],
    CLEAR_FROM_LIST,
  ),
  flow(
    "thread_7276",
    [
      task("pick", { kind: "branch", acts: [[returns("left")]] }),
      task("left", { after: ["pick"] }),
      task("right", { after: ["pick"] }),
    ],
    [trigger("r1"), clear("right")],
  ),
  flow(
    "thread_31510",
    [task("a", { acts: [[FAIL]] }), task("b", { after: ["a"] })],
    [trigger("r1"), mark("a", "success")],
  ),
];

const mapped = [
  flow("result_that_is_nothing", [
    list(3),
    task("work", { ...overList, acts: [[returns("v"), { does: "return" }, returns("w")]] }),
    task("next", { expand: { x: { task: "work" } }, input: { p: "work" } }),
  ]),
];

const dependsOnPast = { dependsOnPast: true };
const waitForDownstream = { waitForDownstream: true };

const acrossRuns = [
  flow(
    "past_failure_is_marked",
    [task("a", { options: dependsOnPast, acts: [[FAIL], [OK], [OK], [OK]] }), task("b", { after: ["a"] }), task("c")],
    [onDay(1), onDay(2), onDay(3), mark("a", "success")],
  ),
  flow(
    "past_failure_is_cleared",
    [task("a", { options: dependsOnPast, acts: [[FAIL], [OK], [OK]] })],
    [onDay(1), onDay(2), clear("a")],
  ),
  flow("past_skip_is_enough", [task("a", { options: dependsOnPast, acts: [[SKIP], [OK]] })], [onDay(1), onDay(2)]),
  flow(
    "past_is_by_logical_date",
    [task("a", { options: dependsOnPast, acts: [[FAIL], [OK], [OK], [OK]] })],
    [onDay(2), onDay(1), trigger("r0"), onDay(3)],
  ),
  flow(
    "past_of_every_index",
    [list(2), task("work", { ...overList, options: dependsOnPast, acts: [[OK, FAIL], [OK], [OK]] })],
    [onDay(1), onDay(2), mark("work/1", "success")],
  ),
  flow(
    "past_does_not_hold_up_a_failed_upstream",
    [task("a", { acts: [[OK], [FAIL]] }), task("b", { after: ["a"], options: dependsOnPast, acts: [[FAIL]] })],
    [onDay(1), onDay(2)],
  ),
  flow(
    "past_child_failed",
    [task("a", { options: waitForDownstream }), task("b", { after: ["a"], acts: [[FAIL], [OK], [OK]] })],
    [onDay(1), onDay(2), clear("b")],
  ),
  flow(
    "past_grandchild_failed",
    [
      task("a", { options: waitForDownstream }),
      task("b", { after: ["a"] }),
      task("c", { after: ["b"], acts: [[FAIL]] }),
    ],
    [onDay(1), onDay(2)],
  ),
  flow(
    "clear_past_and_future",
    [task("a"), task("b", { after: ["a"] })],
    [
      ...[1, 2, 3].map(onDay),
      clear("a", { dag_run_id: "r2", include_past: true }),
      clear("b", { dag_run_id: "r2", include_future: true }),
    ],
  ),
];

const midRun = [
  task("setup", { options: { isSetup: true } }),
  task("broken", { acts: [[FAIL]] }),
  task("stuck", { after: ["setup"], acts: [[HANG], [OK]] }),
  task("waiting", { after: ["stuck"] }),
];
const withTeardown = [...midRun, task("teardown", { after: ["waiting"], teardownOf: ["setup"] })];
const ended = [task("a"), task("b", { after: ["a"], acts: [[FAIL]] }), task("c", { after: ["b"] })];

const marked = ["success", "failed"].flatMap((state) => [
  flow(`ended_run_marked_${state}`, ended, [trigger("r1"), markRun(state)]),
  flow(`running_run_marked_${state}`, midRun, [trigger("r1"), markRun(state)]),
  flow(`run_with_teardown_marked_${state}`, withTeardown, [trigger("r1"), markRun(state)]),
  flow(`running_task_marked_${state}`, withTeardown, [trigger("r1"), mark("stuck", state)]),
]);

export const namedFlows = [...differing, ...refusedFlows, ...reported, ...mapped, ...acrossRuns, ...marked];
