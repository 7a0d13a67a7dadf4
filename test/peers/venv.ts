import { execFileSync } from "node:child_process";
import { copyFileSync, existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";

const givenVenv = process.env.GUSTLET_PEERS_VENV;
const VENV = resolve(givenVenv || join(import.meta.dirname, ".venv"));

export const REQUIREMENTS = join(import.meta.dirname, "requirements.txt");
export const PYTHON = join(VENV, "bin", "python");

/** Vitest's global setup: installs the pinned Airflow, unless it is there already. */
export function setup() {
  // Written last, so an install that was cut short starts again.
  const receipt = join(VENV, "requirements.txt");
  if (givenVenv || (existsSync(receipt) && readFileSync(receipt).equals(readFileSync(REQUIREMENTS)))) return;

  console.log(`Installing Apache Airflow into ${VENV}`);
  execFileSync("python3", ["-m", "venv", "--clear", VENV], { stdio: "inherit" });
  // Python compiles the few modules that get imported sooner than pip compiles them all.
  const install = ["install", "--quiet", "--no-deps", "--no-compile", "--requirement", REQUIREMENTS];
  execFileSync(PYTHON, ["-m", "pip", "--disable-pip-version-check", ...install], { stdio: "inherit" });
  copyFileSync(REQUIREMENTS, receipt);
}
