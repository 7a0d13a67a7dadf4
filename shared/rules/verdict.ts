import type { Summary } from "../model/task.js";
import type { Role, TaskNode } from "./task-node.js";
import { applyTriggerRule, hasFailure, type Verdict } from "./trigger-rules.js";

/** How the tasks stand that one task waits for, and whether one of its deciders has skipped it. */
export type Standing = Record<Role, Summary> & { isSkipped: boolean };

export function merge(summaries: Summary[]): Summary {
  return { seen: [...new Set(summaries.flatMap(({ seen }) => seen))], done: summaries.every(({ done }) => done) };
}

function teardownVerdict(task: TaskNode, { parents, setups, scope }: Standing): Verdict {
  if (!parents.done) return "wait";
  if (task.waits.setups.length > 0 && !setups.seen.includes("success")) {
    return hasFailure(setups) ? "upstream_failed" : "skipped";
  }
  return scope.done ? "run" : "wait";
}

/** Its setups must all succeed, whatever its own rule. */
function ruleVerdict(task: TaskNode, { parents, setups }: Standing): Verdict {
  const bySetups = applyTriggerRule("all_success", setups);
  if (bySetups === "skipped" || bySetups === "upstream_failed") return bySetups;
  const byRule = task.waits.parents.length > 0 ? applyTriggerRule(task.triggerRule, parents) : "run";
  return byRule === "run" ? bySetups : byRule;
}

/** No rule can map over a result that never came. A source that is mapped itself yields whatever succeeded. */
function withSources(verdict: Verdict, sources: Summary): Verdict {
  if (hasFailure(sources) || verdict === "upstream_failed") return "upstream_failed";
  if (sources.seen.includes("skipped")) return "skipped";
  return verdict === "run" && !sources.done ? "wait" : verdict;
}

/** What becomes of a task. */
export function verdictOn(task: TaskNode, standing: Standing): Verdict {
  if (standing.isSkipped) return "skipped";
  const byUpstream = task.teardown ? teardownVerdict(task, standing) : ruleVerdict(task, standing);
  const verdict = withSources(byUpstream, standing.sources);
  // Airflow lets a branch turn upstream_failed into skipped. An end is final here, so it waits for the branch.
  return verdict === "upstream_failed" && !standing.deciders.done ? "wait" : verdict;
}
