import type { RunOutcome } from "../model/run.js";
import type { TriggerRule } from "../model/spec.js";
import type { Outcome, Summary } from "../model/task.js";

export type Verdict = "wait" | "run" | "skipped" | "upstream_failed";

export function hasFailure({ seen }: Pick<Summary, "seen">): boolean {
  return seen.includes("failed") || seen.includes("upstream_failed");
}

/** The rules that can start a task while some of its upstreams are still to end. */
export function firesEarly(rule: TriggerRule): boolean {
  return rule === "one_success" || rule === "one_failed" || rule === "one_done";
}

/** What becomes of a task, given how its direct upstreams stand. */
export function applyTriggerRule(rule: TriggerRule, { seen, done }: Summary): Verdict {
  const saw = (outcome: Outcome): boolean => seen.includes(outcome);
  const [success, skip, failure] = [saw("success"), saw("skipped"), hasFailure({ seen })];
  const atEnd = (verdict: Verdict): Verdict => (done ? verdict : "wait");

  switch (rule) {
    case "all_success":
      if (failure) return "upstream_failed";
      return skip ? "skipped" : atEnd("run");
    case "all_failed":
      return success || skip ? "skipped" : atEnd("run");
    case "all_done":
    case "all_done_setup_success":
      return atEnd("run");
    case "all_done_min_one_success":
      return skip ? "skipped" : atEnd(success ? "run" : "upstream_failed");
    case "all_skipped":
      return success || failure ? "skipped" : atEnd("run");
    case "one_success":
      return success ? "run" : atEnd(failure ? "upstream_failed" : "skipped");
    case "one_failed":
      return failure ? "run" : atEnd("skipped");
    case "one_done":
      return success || saw("failed") ? "run" : atEnd("skipped");
    case "none_failed":
      return failure ? "upstream_failed" : atEnd("run");
    case "none_failed_min_one_success":
      return failure ? "upstream_failed" : atEnd(success ? "run" : "skipped");
    case "none_skipped":
      return skip ? "skipped" : atEnd("run");
    case "always":
      return "run";
  }
}

/** Only the leaves decide how a run ends. */
export function runOutcome(leaves: Summary): RunOutcome {
  return hasFailure(leaves) ? "failed" : "success";
}
