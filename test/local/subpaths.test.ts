import { unzipSync } from "fflate";
import { afterAll, beforeAll, expect, test } from "vitest";
import { buildBundle } from "../../cli/bundler/build-bundle.js";
import packageJson from "../../package.json" with { type: "json" };
import { dagFile, tempFolder } from "../support/files.js";
import { type RealHost, startRealHost } from "../support/real-host.js";

const NAMES = Object.keys(packageJson.exports).flatMap((key) =>
  /^\.(\/cdk|\/testing)?$/.test(key) ? [] : key.slice(2),
);
const importing = (name: string, dagId: string) => `import "gustlet/${name}";\n${dagFile(dagId, "() => 1")}`;

/** The sizes of what the build added. */
async function builtFor(files: Record<string, string>) {
  const { zip, manifest } = await buildBundle(tempFolder(files));
  const entries = Object.entries(unzipSync(zip));
  const bytesOf = (prefix: string) =>
    entries.reduce((sum, [path, { length }]) => sum + (path.startsWith(prefix) ? length : 0), 0);
  return { files: manifest.files, bytesOf };
}

let host: RealHost;
let errors: Record<string, string>;

beforeAll(async () => {
  host = await startRealHost();
  const report = await host.upload(
    tempFolder({
      "all.ts": NAMES.map((name) => `import "gustlet/${name}";`).join("") + dagFile("all", "() => 1"),
      "lazy.ts": `import { Session } from "node:inspector";
        import { dag, task } from "gustlet";
        import { s3Hook } from "gustlet/aws";
        function hasLoadedS3() {
          const [session, scripts] = [new Session(), []];
          session.connect();
          session.on("Debugger.scriptParsed", ({ params }) => scripts.push(params));
          session.post("Debugger.enable");
          session.disconnect();
          return scripts.some(({ url, length }) => url.includes("gustlet-aws-") && length > 100_000);
        }
        export default dag("lazy", {}, () => {
          task("only", async (context) => [hasLoadedS3(), (await s3Hook(context)).constructor.name, hasLoadedS3()]);
        });`,
      "old.cjs": `const { dag, task } = require("gustlet");
        const { s3Hook } = require("gustlet/aws");
        module.exports = dag("old", {}, () => {
          task("only", async () => s3Hook === (await import("gustlet/aws")).s3Hook);
        });`,
      "wrong_option.ts": `import { dag } from "gustlet";
import { python } from "gustlet/python";
export default dag("wrong_option", {}, () => { python("only", { pythonCallable: "a:b", retries: "2" }); });`,
      "wrong_name.ts": `import { s4Hook } from "gustlet/aws";\n${dagFile("wrong_name", "s4Hook")}`,
      "unknown.ts": 'import "gustlet/sqll";',
      "inner.ts": 'import "gustlet/shared/index.ts";',
      "construct.ts": importing("cdk", "construct"),
      "app.ts": 'import "gustlet/cdk";',
    }),
  );
  errors = Object.fromEntries(report.errors.map(({ file, message }) => [file, message]));
});
afterAll(() => host.stop());

const resultOf = async (dagId: string) => (await host.run(dagId)).result("only");

test("every subpath of package.json loads, and can be required too", async () => {
  expect([await resultOf("all"), await resultOf("old")]).toEqual([1, true]);
});

test("a heavy client is loaded on first use, with its named exports", async () => {
  expect(await resultOf("lazy")).toEqual([false, "S3Client", true]);
});

test("a wrong import or option is an import error in the author's terms", () => {
  expect(errors).toEqual({
    "unknown.ts": 'Gustlet has no module "gustlet/sqll". Did you mean "gustlet/sql"?\n    at unknown.ts:1:8',
    "inner.ts": expect.stringContaining("Choose from: gustlet/aws, "),
    "construct.ts": expect.stringContaining('"gustlet/cdk" is for the app that deploys Gustlet'),
    "wrong_name.ts": expect.stringMatching(/'gustlet\/aws' does not provide an export named 's4Hook'/),
    "wrong_option.ts": expect.stringMatching(/retries is "2".*\n {4}at .*wrong_option\.ts:3:48\)?$/),
  });
  expect(Object.values(errors).join()).not.toContain(".mjs");
});

test("a bundle carries only the subpaths that it imports, and each of them once", async () => {
  const none = await builtFor({ "a.ts": dagFile("a", "() => 1") });
  const one = await builtFor({ "a.ts": importing("aws", "a") });
  const two = await builtFor({ "a.ts": importing("aws", "a"), "b.ts": importing("aws", "b") });
  expect(none.bytesOf(".gustlet/gustlet-")).toBe(0);
  expect(one.bytesOf(".gustlet/gustlet-")).toBe(one.bytesOf(".gustlet/gustlet-aws"));
  expect(one.bytesOf(".gustlet/gustlet-aws")).toBeGreaterThan(500_000);
  expect(two.bytesOf("") - one.bytesOf("")).toBeLessThan(5000);
});

test("a file that imports only a subpath is looked at for DAGs", async () => {
  expect((await builtFor({ "a.ts": 'import "gustlet/aws";' })).files).toMatchObject([{ file: "a.ts" }]);
});

test("importing a subpath in one file makes no new version of the others", async () => {
  const files = { "a.ts": dagFile("a", "() => 1"), "b.ts": importing("aws", "b"), "c.ts": dagFile("c", "() => 1") };
  const before = (await builtFor(files)).files;
  const after = (await builtFor({ ...files, "c.ts": importing("email", "c") })).files;
  expect(after.slice(0, 2)).toEqual(before.slice(0, 2));
  expect(after[2]).toMatchObject({ digest: expect.not.stringMatching(before[2].digest) });
});
