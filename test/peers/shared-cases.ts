import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { test } from "vitest";

/** Reads a file of the folder that GUSTLET_CASES names. Without it, a skipped test says what was not checked. */
export function readSharedCases(name: string) {
  const folder = process.env.GUSTLET_CASES;
  if (folder && existsSync(folder)) return JSON.parse(readFileSync(resolve(folder, name), "utf8"));

  const reason = folder ? `the folder ${resolve(folder)} is absent` : "GUSTLET_CASES names no folder";
  console.warn(`${name} is not checked: ${reason}.`);
  test(name, ({ skip }) => skip(reason));
  return undefined;
}
