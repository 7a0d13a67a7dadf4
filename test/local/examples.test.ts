import { readdirSync } from "node:fs";
import { join } from "node:path";
import { loadDags } from "gustlet/testing";
import { afterAll, expect, test } from "vitest";
import { ROOT } from "../support/files.js";

const folder = join(ROOT, "dags");
const dags = await loadDags(folder);
afterAll(() => dags.close());

test("every example loads", () => {
  expect(dags.importErrors).toEqual([]);
});

test.each(readdirSync(folder).filter((name) => name.endsWith(".ts")))("the example %s succeeds", async (file) => {
  const { state, tasks } = await dags.run(file.replace(".ts", "").replaceAll("-", "_"));
  expect(
    state,
    Object.values(tasks)
      .map(({ log }) => log)
      .join("\n"),
  ).toBe("success");
});
