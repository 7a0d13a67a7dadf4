import { expect, test } from "vitest";
import { AIRFLOW_VERSION, askAirflow, recordsAll } from "../airflow.js";
import type { Flow } from "./flow.js";
import { namedFlows } from "./named-flows.js";
import { randomFlows } from "./random-flows.js";
import { digestOf, type Recorded, readRecording, writeRecording } from "./recording.js";

const SAMPLE_EVERY = 10;

async function record(flows: Flow[]): Promise<Recorded[]> {
  const { version, outcomes } = await askAirflow(new URL("airflow/record.py", import.meta.url), flows);
  expect(version).toBe(AIRFLOW_VERSION);
  return flows.map((flow, place) => ({
    name: flow.name,
    digest: digestOf(flow),
    airflow: version,
    outcomes: outcomes[place],
  }));
}

if (recordsAll) {
  test("every flow is recorded anew", async () => {
    writeRecording(await record([...namedFlows, ...randomFlows]));
  });
} else {
  test("Airflow still answers the named flows and a sample of the random ones as recorded", async () => {
    const sample = [...namedFlows, ...randomFlows.filter((_, place) => place % SAMPLE_EVERY === 0)];
    const recording = readRecording();
    expect(await record(sample)).toEqual(sample.map(({ name }) => recording.get(name)));
  });
}
