import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import type { Flow, Outcome } from "./flow.js";

const FILE = new URL("recording.jsonl", import.meta.url);

/** One line of the file. */
export interface Recorded {
  name: string;
  /** Of the flow, so that an answer never outlives its question. */
  digest: string;
  airflow: string;
  /** More than one where Airflow's own checks disagree: see airflow/check_order.py. */
  outcomes: Outcome[];
}

export const digestOf = (flow: Flow) => createHash("sha256").update(JSON.stringify(flow)).digest("hex").slice(0, 12);

export function readRecording(): Map<string, Recorded> {
  const lines = readFileSync(FILE, "utf8").trimEnd().split("\n");
  return new Map(lines.map((line) => JSON.parse(line)).map((recorded) => [recorded.name, recorded]));
}

export function writeRecording(all: Recorded[]) {
  writeFileSync(FILE, all.map((recorded) => `${JSON.stringify(recorded)}\n`).join(""));
}
