import { readFileSync, writeFileSync } from "node:fs";
import { digestOf } from "../../../shared/model/bundle.js";
import { CRON_FORMS, generateCases } from "./cases.js";

const FILE = new URL("./recording.jsonl", import.meta.url);

export const question = { cases: generateCases(), forms: CRON_FORMS };
export const questionDigest = digestOf(JSON.stringify(question));

/** A plan was made at `now`. It has no more than that where Airflow planned no run. */
export type Plan = [now: number, logicalDate?: number, start?: number, end?: number, runAfter?: number, runId?: string];

/** The first line says who answered what, and each further line is one answer. */
export function writeRecording({ airflow, answers }) {
  const lines = [{ airflow, questionDigest }, ...answers].map((line) => `${JSON.stringify(line)}\n`);
  writeFileSync(FILE, lines.join(""));
}

export function readRecording() {
  const lines = readFileSync(FILE, "utf8").trimEnd().split("\n");
  const [header, ...answers] = lines.map((line) => JSON.parse(line));
  return { ...header, answers, answerTo: (id: string) => answers.find((answer) => answer.id === id) };
}
