import { expect, test } from "vitest";
import { TRIGGER_RULES } from "../../../shared/model/spec.js";
import type { Flow, FlowNode, FlowTask } from "./flow.js";
import { flatten, isMapped, mappedGroupOf, parentsOf, sourcesOf, tasksIn } from "./graph.js";
import { randomFlows } from "./random-flows.js";
import { readRecording } from "./recording.js";

/** One case alone could be an accident of the seed. */
const ENOUGH = 3;

const recording = readRecording();
const roundsOf = (flow: Flow) => recording.get(flow.name)?.outcomes[0] ?? [];

/** The lines of a task's instances in one round on Airflow. */
const linesOf = (flow: Flow, { id }: FlowNode, round = 0) =>
  Object.entries(roundsOf(flow)[round] ?? {}).flatMap(([key, line]) =>
    key.split("[")[0] === `r1/${id}` ? [line] : [],
  );
const statesOf = (flow: Flow, task: FlowNode, round = 0) =>
  linesOf(flow, task, round).map((line) => line.split(" ")[0]);
const hasRun = (flow: Flow, node: FlowNode) =>
  tasksIn([node]).some((task) => statesOf(flow, task).some((state) => state === "success" || state === "failed"));

type Feature = (flow: Flow) => boolean;

const someTask = (holds: (task: FlowTask, flow: Flow) => unknown) => (flow: Flow) =>
  tasksIn(flow.nodes).some((task) => holds(task, flow));
const someRan = (holds: (node, flow: Flow) => unknown) => (flow: Flow) =>
  flatten(flow.nodes).some((node) => holds(node, flow) && hasRun(flow, node));
const someLine = (pattern: RegExp) => (flow: Flow) =>
  roundsOf(flow).some((round) => Object.entries(round).some((entry) => pattern.test(entry.join(" "))));

/** A later request that was accepted, and after which some instance stood differently. */
const someRequest = (holds: (request) => unknown) => (flow: Flow) =>
  flow.requests.some((request, round) => {
    const standing = (when: number) =>
      tasksIn(flow.nodes).flatMap((task) => linesOf(flow, task, when).map((line) => line.split(" ", 2)));
    return round > 0 && holds(request) && String(standing(round)) !== String(standing(round - 1));
  });

const nodeOf = (flow: Flow, id: unknown) => flatten(flow.nodes).find((node) => node.id === id);
const choiceOf = (task: FlowTask) => task.acts?.[0][0].value;
const decided = (kind: string, holds: (choice, task: FlowTask, flow: Flow) => unknown) =>
  someTask(
    (task, flow) =>
      task.kind === kind &&
      statesOf(flow, task)[0] === "success" &&
      holds(choiceOf(task), task, flow) &&
      tasksIn(flow.nodes).some((child) => parentsOf(child, flow.nodes).includes(task)),
  );

const mappings = ["task", "group"].flatMap((kind): [string, Feature][] => {
  const mapped = (holds: (node, flow: Flow) => unknown) =>
    someRan((node, flow) => node.kind === kind && holds(node, flow));
  const sources = (node: FlowNode, flow: Flow) => tasksIn(flow.nodes).filter(({ id }) => sourcesOf(node).includes(id));
  return [
    [`a ${kind} mapped over a literal`, mapped((node) => node.expand?.x.literal)],
    [`a ${kind} mapped over a result`, mapped((node) => node.expand?.x.task)],
    [`a ${kind} mapped over a mapped task`, mapped((node, flow) => sources(node, flow).some(isMapped))],
    [`a ${kind} mapped over a cross product`, mapped((node) => node.expand?.y)],
    [`a ${kind} mapped over argument sets`, mapped((node) => node.expandKwargs)],
  ];
});

const rules = TRIGGER_RULES.flatMap((rule): [string, Feature][] => {
  const follows = (task: FlowTask, flow: Flow) =>
    (task.teardownOf ? "all_done_setup_success" : task.options?.triggerRule) === rule &&
    parentsOf(task, flow.nodes).length > 0;
  const holdsBack = someTask((task, flow) => follows(task, flow) && linesOf(flow, task)[0]?.endsWith(" 0"));
  const letsRun: [string, Feature] = [`${rule} letting a task run`, someRan(follows)];
  return rule === "always" || rule === "all_done" ? [letsRun] : [letsRun, [`${rule} holding a task back`, holdsBack]];
});

const features: Record<string, Feature> = {
  ...Object.fromEntries([...rules, ...mappings]),
  "a run that succeeds": someLine(/^r1 success/),
  "a run that fails": someLine(/^r1 failed/),
  "an instance that succeeds": someLine(/\/\S+ success 1/),
  "an instance that fails": someLine(/\/\S+ failed 1/),
  "an instance that skips itself": someLine(/ skipped 1/),
  "an instance that is skipped": someLine(/ skipped 0/),
  "an instance whose upstream failed": someLine(/ upstream_failed /),
  "an instance that is removed": someLine(/ removed /),
  "a retry that succeeds": someTask((task, flow) => linesOf(flow, task)[0]?.startsWith("success 2")),
  "a retry that fails": someTask((task, flow) => linesOf(flow, task)[0]?.startsWith("failed 2")),
  "a failure that drops its retry": someTask(
    (task, flow) => task.options?.retries && linesOf(flow, task)[0]?.startsWith("failed 1"),
  ),
  "an empty task": someRan((node) => node.kind === "empty"),
  "a branch to one task": decided("branch", (choice, _, flow) => nodeOf(flow, choice)?.kind === "task"),
  "a branch to several": decided("branch", (choice) => Array.isArray(choice) && choice.length > 1),
  "a branch to a group": decided("branch", (choice, _, flow) => nodeOf(flow, choice)?.kind === "group"),
  "a branch to nothing": decided("branch", (choice) => choice === null),
  "a short circuit that passes": decided("shortCircuit", (choice) => choice),
  "a short circuit of all that follows": decided(
    "shortCircuit",
    (choice, task) => !choice && task.options?.ignoreDownstreamTriggerRules,
  ),
  "a short circuit of its children": decided(
    "shortCircuit",
    (choice, task) => !choice && !task.options?.ignoreDownstreamTriggerRules,
  ),
  "mapping over an object": someLine(/ x=\[/),
  "mapping over an empty result": someTask(
    (task, flow) =>
      statesOf(flow, task)[0] === "success" &&
      JSON.stringify(choiceOf(task)) === "[]" &&
      flatten(flow.nodes).some((node) => sourcesOf(node).includes(task.id)),
  ),
  "collecting a mapped task's results": someLine(/ p=\[\w0,\w1/),
  "a nested group": someRan((node) => node.kind === "group" && node.id.includes(".")),
  "an edge to a group": someRan((node) => node.kind === "group" && node.after.length > 0),
  "an edge from a group": someRan((node, flow) => node.after.some((id) => nodeOf(flow, id)?.kind === "group")),
  "a mapped group whose indexes go different ways": someTask(
    (task, flow) =>
      mappedGroupOf(task, flow.nodes) && hasRun(flow, task) && linesOf(flow, task).some((line) => line.endsWith(" 0")),
  ),
  "a teardown of a setup": someRan((node) => node.teardownOf?.length > 0),
  "a teardown with no setup": someRan((node) => node.teardownOf?.length === 0),
  ...Object.fromEntries(
    [true, false].map((counts) => [
      `a failed teardown that ${counts ? "counts" : "does not count"}`,
      someTask((task, flow) => task.options?.onFailureFailDagrun === counts && statesOf(flow, task).includes("failed")),
    ]),
  ),
  "clearing a task": someRequest(({ body }) => typeof body.task_ids?.[0] === "string"),
  "clearing one index": someRequest(({ body }) => Array.isArray(body.task_ids?.[0])),
  "clearing upstream": someRequest(({ body }) => body.include_upstream),
  "clearing downstream": someRequest(({ body }) => body.include_downstream),
  "clearing only what failed": someRequest(({ body }) => body.only_failed),
  "clearing a run": someRequest(({ path }) => path.endsWith("/clear")),
  "marking success": someRequest(({ body }) => body.new_state === "success"),
  "marking failure": someRequest(({ body }) => body.new_state === "failed"),
  "marking one index": someRequest(({ path }) => /\/\d$/.test(path)),
};

test("there are at least 500 random flows, all different", () => {
  expect(new Set(randomFlows.map(({ nodes }) => JSON.stringify(nodes))).size).toBeGreaterThanOrEqual(500);
});

test.for(Object.keys(features))("on Airflow, the random flows reach %s", (name) => {
  expect(randomFlows.filter(features[name]).length).toBeGreaterThanOrEqual(ENOUGH);
});
