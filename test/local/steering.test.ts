import { afterAll, beforeAll, expect, test } from "vitest";
import { readText, tempFolder, writeFiles } from "../support/files.js";
import { isRunning } from "../support/processes.js";
import { type RealHost, startRealHost } from "../support/real-host.js";

const outside = tempFolder({ names: "a" });

const FILES = {
  "steered.ts": `
import { writeFileSync } from "node:fs";
import { asset, dag, lazy, task, triggerDagRun } from "gustlet";

const rows = asset("rows");
let earlier;

export default [
  dag("loops", {}, () => void task("t", ({ conf, tryNumber }) => {
    if (tryNumber > 1) return;
    writeFileSync(conf.pidFile, String(process.pid));
    for (;;);
  })),
  dag("talks", {}, () => {
    const pages = task("page", { expand: { n: [1, 2] } }, ({ input, xcom }) => {
      xcom.push("bytes", Buffer.alloc(300_000, input.n));
      return new Date(input.n);
    });
    const call = triggerDagRun("call", { triggerDagId: "child", conf: { n: 1 }, waitForCompletion: true });
    task("read", { input: { pages: lazy(pages), call }, outlets: [rows] }, async ({ input, xcom, outletEvents }) => {
      const times = [];
      for await (const page of input.pages) times.push(page.getTime());
      outletEvents.get(rows).extra = { times };
      const bytes = await xcom.pull({ taskIds: pages, key: "bytes" });
      const refusal = await xcom.pull({ taskIds: "nobody" }).catch(({ message }) => message);
      return [times, bytes.map((each) => each.at(-1)), await xcom.pull({ dagId: "child", runId: input.call, taskIds: "t" }), refusal];
    });
  }),
  dag("child", {}, () => void task("t", ({ conf }) => conf.n)),
  dag("consumer", { schedule: rows }, () => void task("t", ({ triggeringAssetEvents }) => triggeringAssetEvents.get(rows)[0].extra)),
  dag("leaks", {}, () => {
    const first = task("first", ({ xcom }) => void (earlier = xcom));
    task("second", { after: [first] }, () => earlier.push("k", 1));
  }),
];`,
  "moody.ts": `
import { readFileSync } from "node:fs";
import { dag, task } from "gustlet";
const names = readFileSync(${JSON.stringify(`${outside}/names`)}, "utf8").split(" ");
export default dag("moody", {}, () => { for (const name of names) task(name, () => process.exit(1)); });`,
};

let host: RealHost;

beforeAll(async () => {
  host = await startRealHost();
  expect((await host.upload(tempFolder(FILES))).errors).toEqual([]);
});
afterAll(() => host.stop());

test.for(["cleared", "marked"])("an endless loop that is %s loses its process within seconds", async (how) => {
  const pidFile = `${outside}/${how}`;
  const run = await host.api.trigger("loops", { conf: { pidFile } });
  await expect.poll(() => readText(pidFile)).not.toBe("");
  await (how === "cleared" ? run.clear() : run.mark("t", "success"));
  expect(await run.ended(10_000)).toBe("success");
  expect(isRunning(Number(readText(pidFile)))).toBe(false);
  expect(await run.log("t", 1)).toContain(`The task was ${how}`);
});

test("XComs, lazy inputs, other runs and asset events reach a task's process whole", async () => {
  const run = await host.run("talks");
  expect(await run.result("read")).toEqual([[1, 2], [1, 2], 1, expect.stringContaining('has no task "nobody"')]);
  await expect.poll(() => host.api.runStates("consumer")).toEqual(["success"]);
  expect(await host.api.run("consumer", (await host.api.runIds("consumer"))[0]).result("t")).toEqual({ times: [1, 2] });
});

test("a file whose graph comes out differently on the worker fails, and says how", async () => {
  writeFiles(outside, { names: "a b" });
  // Each try ends its process, so before long one has to load the file anew.
  await expect
    .poll(async () => (await host.run("moody")).log("a"))
    .toContain(
      'moody.ts built another graph for DAG "moody" on this worker than when it was uploaded: task "b" is new.',
    );
});

test("the context of a task that has ended cannot act for the next in its process", async () => {
  expect(await (await host.run("leaks")).log("second")).toContain(
    "The task has ended, so its context no longer works.",
  );
});
