import { expect, test } from "vitest";
import { dag, empty } from "../../../shared/index.js";
import { pythonIso } from "../../../shared/rules/dates.js";
import { isPeriodic, nextRun, runsBetween } from "../../../shared/rules/timetable.js";
import { codeOf } from "../../support/inline-runner.js";
import { AIRFLOW_VERSION } from "../airflow.js";
import { buildSchedule } from "./build.js";
import { compare, differs, timeIn } from "./compare.js";
import { DIFFERENCES, describeComparison, explain } from "./differences.js";
import { type Plan, question, questionDigest, readRecording } from "./recording.js";

const recording = readRecording();
const comparisons = question.cases.flatMap((given) => compare(given, recording.answerTo(given.id)));
const differing = comparisons.filter(differs);

test("the recording answers these cases, and is of the pinned Airflow", () => {
  expect(recording).toMatchObject({ airflow: AIRFLOW_VERSION, questionDigest });
  expect(question.cases.length).toBeGreaterThanOrEqual(200);
});

test.for(["plan", "late", "backfill", "manual", "latest"])(
  "every %s answer is Airflow's, or differs by name",
  (topic) => {
    expect(comparisons.filter((each) => each.topic === topic).length).toBeGreaterThan(20);
    expect(differing.filter((each) => each.topic === topic && !explain(each)).map(describeComparison)).toEqual([]);
  },
);

test("the differences are exactly those on file", async () => {
  const sections = Object.keys(DIFFERENCES).map((name) => {
    const lines = differing.filter((each) => explain(each) === name).map(describeComparison);
    expect(lines, name).not.toEqual([]);
    return [`# ${name}`, ...lines].join("\n");
  });
  const total = `${differing.length} of ${comparisons.length} answers differ.`;
  await expect(`${[total, ...sections].join("\n\n")}\n`).toMatchFileSnapshot("differences.txt");
});

test("in Airflow too, an interval's start is the logical date, and its end is run_after and names the run", () => {
  for (const given of question.cases) {
    const plans: Plan[] = recording.answerTo(given.id).stretches.flat();
    for (const [, logicalDate, start, end, runAfter, runId] of plans.filter((plan) => plan.length > 1)) {
      expect([start, end, `scheduled__${pythonIso(timeIn(given, end))}`]).toEqual([logicalDate, runAfter, runId]);
    }
  }
});

test("a backfill has the same runs in reverse, and can be resumed after any of them", () => {
  for (const given of question.cases) {
    const schedule = buildSchedule(given, given.stretches.at(-1));
    expect(isPeriodic(schedule), given.id).toBe(recording.answerTo(given.id).periodic);
    const [from, to] = [timeIn(given, given.backfill.from), timeIn(given, given.backfill.to)];
    const runs = [...runsBetween(schedule, { from, to })];
    expect([...runsBetween(schedule, { from, to, reverse: true })], given.id).toEqual(runs.toReversed());
    for (const [index, { start }] of runs.entries()) {
      const backwards = [...runsBetween(schedule, { from, to: start - 1, reverse: true })];
      const forwards = [...runsBetween(schedule, { from: start, to })];
      expect([backwards.reverse(), forwards], given.id).toEqual([runs.slice(0, index), runs.slice(index)]);
    }
  }
});

const FORM_TICKS = 12;

/** In minutes since 2024 began. A cron that is refused has none. */
function firstTicks(cron: string) {
  try {
    const { schedule } = codeOf(
      dag("d", { schedule: cron, startDate: "2024-01-01", catchup: true }, () => void empty("t")),
    ).spec;
    let last: ReturnType<typeof nextRun>;
    return Array.from({ length: FORM_TICKS }, () => {
      last = nextRun(schedule, last, 0);
      return (last.end - schedule.startDate) / 60_000;
    });
  } catch (error) {
    expect(error.message).toMatch(/^DAG "d": schedule is .*, which is not a (valid cron|preset)/);
    return [];
  }
}

/** Crons that Gustlet reads otherwise, each with one that it reads as the same, or null if it refuses it. */
const OTHERWISE = {
  // Airflow takes a range of one value for the whole field.
  "0 5-5 * * *": "0 5 * * *",
  // Airflow runs this every hour, which is not what its author meant.
  "*/90 * * * *": null,
  // A cron has no field for seconds.
  "0 0 * * * 30": null,
  // Airflow refuses these.
  "0 0 * * 5L": "0 0 * * L5",
  "0 0 * * FRI#L": "0 0 * * L5",
  "0 0 LW 1 *": "0 0 31W 1 *",
  "0 0 * * 1,1#3": "0 0 * * 1",
};

test.for(question.forms.filter((cron) => !(cron in OTHERWISE)))("the cron %s is read as in Airflow", (cron) => {
  expect(firstTicks(cron)).toEqual(recording.answerTo(cron).ticks);
});

test.for(Object.entries(OTHERWISE))("unlike in Airflow, the cron %s is read as %s", ([cron, meaning]) => {
  expect(firstTicks(cron)).toHaveLength(meaning ? FORM_TICKS : 0);
  expect(firstTicks(cron)).toEqual(meaning ? firstTicks(meaning) : []);
  expect(firstTicks(cron)).not.toEqual(recording.answerTo(cron).ticks);
});
