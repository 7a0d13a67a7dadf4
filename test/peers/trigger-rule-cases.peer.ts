import { expect, test } from "vitest";
import { applyTriggerRule } from "../../shared/rules/trigger-rules.js";
import { readSharedCases } from "./shared-cases.js";

const cases = readSharedCases("trigger-rule-cases.json");

if (cases) {
  test("the file holds all of its cases", () => {
    expect(cases).toHaveLength(37);
  });

  for (const { id, rule, upstream, expect: verdict } of cases) {
    test(`${id} gives ${verdict}`, () => {
      const { unfinished, ...ended } = upstream;
      const seen = Object.keys(ended).filter((outcome) => ended[outcome] > 0);
      expect(applyTriggerRule(rule, { seen, done: unfinished === 0 })).toBe(verdict);
    });
  }
}
