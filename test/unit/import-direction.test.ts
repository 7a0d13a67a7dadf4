import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, tempFolder } from "../support/files.js";
import { startNode } from "../support/processes.js";

const FORBIDDEN = [
  ["shared/model", "../rules/graph.js"],
  ["shared/rules", "../engine/drive.js"],
  ["shared/rules", "../store/keys.js"],
  ["shared/store", "../engine/drive.js"],
  ["shared/aws", "../engine/drive.js"],
  ["shared/engine", "../api/app.js"],
  ["shared/engine", "../../functions/system.js"],
  ["shared/engine", "@aws-sdk/client-dynamodb"],
  ["shared/runner", "../engine/drive.js"],
  ["shared/sdk", "../engine/drive.js"],
  ["shared/operators", "../sdk/draft.js"],
  ["shared/api", "../../cli/main.js"],
  ["functions/handlers", "../../cli/main.js"],
  ["cdk", "../cli/main.js"],
  ["dags", "../shared/index.js"],
];
const ALLOWED = [
  ["shared/rules", "../model/task.js"],
  ["shared/operators", "../sdk/index.js"],
  ["cli", "../functions/system.js"],
];

test("the linter refuses each import that points the wrong way, and no other", async () => {
  const files = [...FORBIDDEN, ...ALLOWED].map(([folder, from], n) => [`${folder}/f${n}.ts`, `import "${from}";\n`]);
  const project = tempFolder({ ...Object.fromEntries(files), "biome.json": readFileSync(join(ROOT, "biome.json")) });
  symlinkSync(join(ROOT, "node_modules"), join(project, "node_modules"), "junction");

  const args = ["lint", "--vcs-enabled=false", "--reporter=github", ...files.map(([path]) => path)];
  const { output } = await startNode("node_modules/@biomejs/biome/bin/biome", args, { cwd: project }).ended;
  const refused = [...output.matchAll(/noRestrictedImports,file=[^,]*f(\d+)\.ts/g)].map(([, n]) => Number(n));
  expect(refused.sort((a, b) => a - b)).toEqual(FORBIDDEN.map((_, n) => n));
});
