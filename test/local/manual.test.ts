import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { cli } from "../support/cli.js";
import { ROOT, readText, tempFolder } from "../support/files.js";
import { gustlet, startNode } from "../support/processes.js";

const inDocs = readdirSync(join(ROOT, "docs"), { recursive: true }).map((name) => `docs/${name}`);
const pages = ["README.md", ...inDocs.filter((path) => path.endsWith(".md"))];
const matches = (page: string, pattern: RegExp) => [...readText(join(ROOT, page)).matchAll(pattern)].map(([, m]) => m);

const examples = Object.fromEntries(
  pages
    .flatMap((page) => matches(page, /```ts\n(import .*?)```/gs))
    .map((code) => [`${/dag\(\s*"(\w+)"/.exec(code)?.[1] ?? "policies"}.ts`, code]),
);

test.each([
  ["words", "[ 4, 6, 4 ]"],
  ["daily_orders", "Summed bern, chur"],
  ["enrich", "Loaded 3 towns"],
  ["export_job", "has not reported yet"],
  ["restock", "Ordered crates for bern"],
  ["patient", "The service asks for a pause."],
  ["watched", "All is well."],
])("the manual's DAG %s runs", async (dagId, printed) => {
  const folder = tempFolder({ "dag.ts": examples[`${dagId}.ts`] });
  expect(await cli(`dags test ${dagId} --dags`, folder)).toMatchObject({
    code: 0,
    out: expect.stringContaining(printed),
  });
});

test("the manual's policies refuse the DAG that it says they do", async () => {
  const folder = tempFolder(examples);
  const { ended } = gustlet(["dags", "test", "words", "--dags", folder, "--policies", join(folder, "policies.ts")]);
  expect(await ended).toEqual({ code: 1, output: expect.stringContaining('- DAG "words": It has no tag.') });
});

test("the manual's DAGs compile", async () => {
  const paths = {
    gustlet: [join(ROOT, "shared/index.ts")],
    "gustlet/*": [join(ROOT, "shared/operators/*/index.ts")],
    zod: [join(ROOT, "node_modules/zod/index.d.ts")],
  };
  const compilerOptions = { paths, typeRoots: [join(ROOT, "node_modules/@types")] };
  const project = tempFolder({
    ...examples,
    "package.json": '{ "type": "module" }',
    "tsconfig.json": JSON.stringify({ extends: join(ROOT, "tsconfig.json"), compilerOptions, include: ["*.ts"] }),
  });
  expect(await startNode("node_modules/typescript/bin/tsc", ["-p", project]).ended).toEqual({ code: 0, output: "" });
});

test.each(pages)("the files that %s links to exist", (page) => {
  const targets = matches(page, /\]\(([^)#:]+)[)#]/g);
  expect(targets.filter((target) => !existsSync(join(ROOT, dirname(page), target)))).toEqual([]);
});

const anchorOf = (heading: string) =>
  heading
    .toLowerCase()
    .replace(/[^\w -]/g, "")
    .replaceAll(" ", "-");

test.each(pages)("the headings that %s links to exist", (page) => {
  const isMissing = ([file, anchor]: string[]) =>
    !matches(file ? join(dirname(page), file) : page, /^#+ (.+)$/gm)
      .map(anchorOf)
      .includes(anchor);
  expect(matches(page, /\]\(([^):]*#[^)]+)\)/g).filter((link) => isMissing(link.split("#")))).toEqual([]);
});
