import { isMapped, ROLES, sharesIndexes, startsWithRun, type TaskNode } from "./task-node.js";
import { relativesOf } from "./topology.js";

export function teardownsOf({ children, isSetup }: TaskNode): TaskNode[] {
  return isSetup ? children.filter(({ teardown }) => teardown) : [];
}

/** The tasks that need a setup: those between it and its teardowns, or all that follow it if it has none. */
export function tasksServedBy(setup: TaskNode): TaskNode[] {
  const teardowns = teardownsOf(setup);
  const beforeTeardowns = relativesOf(teardowns, "upstream");
  return [...relativesOf([setup], "downstream")].filter((task) => teardowns.length === 0 || beforeTeardowns.has(task));
}

function addSetup(setup: TaskNode): void {
  // A direct child looks at its setup through its trigger rule.
  for (const task of tasksServedBy(setup)) {
    if (!task.teardown && !task.parents.includes(setup)) task.waits.setups.push(setup);
  }
}

function addTeardown(teardown: TaskNode): void {
  const setups = teardown.parents.filter(({ isSetup }) => isSetup);
  const afterSetups = relativesOf(setups, "downstream");
  const parents = new Set(teardown.parents);
  teardown.waits.setups = setups;
  teardown.waits.scope = [...relativesOf([teardown], "upstream")].filter(
    (task) => afterSetups.has(task) && !parents.has(task),
  );
}

function addDecider(decider: TaskNode): void {
  const reach = decider.decides === "deep_short_circuit" ? relativesOf([decider], "downstream") : decider.children;
  const sparesTeardowns = decider.decides?.endsWith("short_circuit");
  for (const task of reach) {
    const isSpared = (sparesTeardowns && task.teardown) || (isMapped(decider) && !sharesIndexes(decider, task));
    if (!isSpared) task.waits.deciders.push(decider);
  }
}

/** Under `all_success`, a source that is a parent needs no second look. */
function addSources(task: TaskNode, byId: (taskId: string) => TaskNode): void {
  const sources = task.expand.flatMap(({ source }) => (source.from === "task" ? [byId(source.taskId)] : []));
  const isCovered = (source: TaskNode): boolean => task.triggerRule === "all_success" && task.parents.includes(source);
  task.waits.sources = [...new Set(sources)].filter((source) => !isCovered(source));
}

function addListeners(task: TaskNode): void {
  for (const role of ROLES) {
    for (const [place, { listeners }] of task.waits[role].entries()) {
      if (listeners.at(-1)?.task !== task) listeners.push({ task, places: [] });
      listeners.at(-1)?.places.push({ role, place });
    }
  }
}

/** Turns Airflow's implicit dependencies into edges, so that a task's neighbours are all that decides it. */
export function linkWaits(tasks: TaskNode[], byId: (taskId: string) => TaskNode): void {
  for (const task of tasks) {
    task.waits.parents = task.parents;
    addSources(task, byId);
    if (task.isSetup) addSetup(task);
    if (task.teardown) addTeardown(task);
    if (task.decides) addDecider(task);
  }
  for (const task of tasks) {
    if (startsWithRun(task)) for (const role of ROLES) task.waits[role] = [];
    addListeners(task);
  }
}
