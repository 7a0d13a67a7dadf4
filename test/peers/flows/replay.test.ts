import { expect, test } from "vitest";
import { AIRFLOW_VERSION } from "../airflow.js";
import { departures } from "./compare.js";
import { DIFFERENCES } from "./differences.js";
import { namedFlows, refusedFlows } from "./named-flows.js";
import { play } from "./play.js";
import { randomFlows } from "./random-flows.js";
import { digestOf, readRecording } from "./recording.js";

const flows = [...namedFlows, ...randomFlows];
const recording = readRecording();
const reasons = new Map(Object.entries(DIFFERENCES).flatMap(([reason, names]) => names.map((name) => [name, reason])));

test("the recording is of these flows and the pinned Airflow, or else needs `npm run record:peers`", () => {
  expect([...recording.values()].map(({ name, digest, airflow }) => [name, digest, airflow])).toEqual(
    flows.map((flow) => [flow.name, digestOf(flow), AIRFLOW_VERSION]),
  );
});

test("each difference names flows that exist", () => {
  expect([...reasons.keys()].filter((name) => !recording.has(name))).toEqual([]);
});

test("no flow agrees by being refused on both sides, but for those that are meant to be", () => {
  const refused = [...recording.values()].filter(
    ({ name, outcomes }) => outcomes[0].length === 0 && !reasons.has(name),
  );
  expect(refused.map(({ name }) => name)).toEqual(refusedFlows.map(({ name }) => name));
});

for (const flow of flows) {
  const replay = async () => departures(recording.get(flow.name).outcomes, await play(flow));

  if (reasons.has(flow.name)) {
    test(`${flow.name} differs: ${reasons.get(flow.name)}`, async () => {
      const lines = await replay();
      expect(lines).not.toEqual([]);
      expect(lines).toMatchSnapshot();
    });
  } else {
    test(`${flow.name} goes as on Airflow`, async () => {
      expect(await replay()).toEqual([]);
    });
  }
}
