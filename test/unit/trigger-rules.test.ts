import { expect, test } from "vitest";
import { TRIGGER_RULES } from "../../shared/model/spec.js";
import { OUTCOMES, type Outcome } from "../../shared/model/task.js";
import { applyTriggerRule } from "../../shared/rules/trigger-rules.js";

const [run, skip, fail, wait] = ["run", "skipped", "upstream_failed", "wait"] as const;
const alone = (rule, done: boolean) => OUTCOMES.map((outcome) => applyTriggerRule(rule, { seen: [outcome], done }));

// After one upstream has ended in success, failed, upstream_failed or skipped: as the last, and while others still run.
test.for([
  ["all_success", [run, fail, fail, skip], [wait, fail, fail, skip]],
  ["all_failed", [skip, run, run, skip], [skip, wait, wait, skip]],
  ["all_done", [run, run, run, run], [wait, wait, wait, wait]],
  ["all_done_min_one_success", [run, fail, fail, skip], [wait, wait, wait, skip]],
  ["all_skipped", [skip, skip, skip, run], [skip, skip, skip, wait]],
  ["one_success", [run, fail, fail, skip], [run, wait, wait, wait]],
  ["one_failed", [skip, run, run, skip], [wait, run, run, wait]],
  ["one_done", [run, run, skip, skip], [run, run, wait, wait]],
  ["none_failed", [run, fail, fail, run], [wait, fail, fail, wait]],
  ["none_failed_min_one_success", [run, fail, fail, skip], [wait, fail, fail, wait]],
  ["none_skipped", [run, run, run, skip], [wait, wait, wait, skip]],
  ["always", [run, run, run, run], [run, run, run, run]],
] as const)("%s after one outcome", ([rule, atEnd, early]) => {
  expect(alone(rule, true)).toEqual(atEnd);
  expect(alone(rule, false)).toEqual(early);
});

test.for([
  ["all_success", ["skipped", "failed"], fail],
  ["all_done_min_one_success", ["success", "failed"], run],
  ["one_success", ["skipped", "failed"], fail],
  ["none_failed_min_one_success", ["skipped", "success"], run],
] as const)("%s after %j gives %s", ([rule, seen, verdict]) => {
  expect(applyTriggerRule(rule, { seen: [...seen], done: true })).toBe(verdict);
});

test.for(TRIGGER_RULES)("%s never waits once every upstream has ended", (rule) => {
  const mixes = OUTCOMES.reduce<Outcome[][]>((sets, next) => sets.flatMap((set) => [set, [...set, next]]), [[]]);
  expect(mixes.map((seen) => applyTriggerRule(rule, { seen, done: true }))).not.toContain(wait);
});
