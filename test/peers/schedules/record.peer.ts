import { expect, test } from "vitest";
import { AIRFLOW_VERSION, askAirflow, recordsAll } from "../airflow.js";
import { question, readRecording, writeRecording } from "./recording.js";

// All of them take seconds, so there is no need for a sample.
test("Airflow schedules what the recording says", async () => {
  const fresh = await askAirflow(new URL("./record.py", import.meta.url), question);
  expect(fresh.airflow).toBe(AIRFLOW_VERSION);
  if (recordsAll) writeRecording(fresh);
  const { airflow, answers } = readRecording();
  expect({ airflow, answers }).toEqual(fresh);
});
