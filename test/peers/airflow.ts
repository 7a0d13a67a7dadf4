import { execFile } from "node:child_process";
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { PYTHON, REQUIREMENTS } from "./venv.js";

export const AIRFLOW_VERSION = /^apache-airflow-core==(.+)$/m.exec(await readFile(REQUIREMENTS, "utf8"))?.[1];

/** Whether to rewrite the recordings, instead of checking a sample of them. */
export const recordsAll = process.env.GUSTLET_RECORD === "all";

/** Runs `python script QUESTION.json ANSWER.json` with an Airflow that has no history and no settings but these. */
export async function askAirflow(script: URL, question: unknown) {
  const home = await mkdtemp(join(tmpdir(), "gustlet-airflow-"));
  const [questionFile, answerFile] = [join(home, "question.json"), join(home, "answer.json")];
  const env = {
    PATH: process.env.PATH,
    HOME: home,
    AIRFLOW_HOME: home,
    AIRFLOW__CORE__LOAD_EXAMPLES: "false",
    AIRFLOW__LOGGING__LOGGING_LEVEL: "CRITICAL",
    OTEL_SDK_DISABLED: "true",
    // Airflow walks sets of names, so the same question could otherwise get another answer.
    PYTHONHASHSEED: "0",
  };
  try {
    await writeFile(questionFile, JSON.stringify(question));
    const args = [fileURLToPath(script), questionFile, answerFile];
    await promisify(execFile)(PYTHON, args, { cwd: home, env, maxBuffer: Number.POSITIVE_INFINITY });
    return JSON.parse(await readFile(answerFile, "utf8"));
  } finally {
    await rm(home, { recursive: true, force: true });
  }
}
