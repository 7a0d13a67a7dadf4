import { expect, test } from "vitest";
import { dag, task } from "../../shared/index.js";
import { VirtualHost } from "../support/virtual-host.js";

const MIB = 1024 * 1024;

test("inputs past their limit fail the task that takes them, and no other", async () => {
  const host = await VirtualHost.start([
    dag("d", {}, () => {
      const parts = task("part", { expand: { n: [1, 2, 3] } }, () => "x".repeat(134 * MIB));
      task("all", { input: { parts } }, () => {});
    }),
  ]);
  const run = await host.run("d");
  expect(await run.states()).toEqual({
    all: "failed",
    "part[0]": "success",
    "part[1]": "success",
    "part[2]": "success",
  });
  expect(await run.log("all")).toContain("The inputs of this task come to more than 400 MiB.");
});

test("a log stops at its limit and says so, and still tells how the try ended", async () => {
  const host = await VirtualHost.start([
    dag("d", {}, () => {
      task("loud", ({ log }) => {
        for (let line = 0; line < 70 * 64; line++) log.info("x".repeat(MIB / 64));
      });
    }),
  ]);
  const log = await (await host.run("d")).log("loud");
  expect(log.slice(-200)).toMatch(/The log has reached 64 MiB\. Further output of this try is dropped\.\nSucceeded\.$/);
  expect(Math.round(log.length / MIB)).toBe(64);
});
