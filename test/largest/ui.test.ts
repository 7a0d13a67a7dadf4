import { expect, test } from "vitest";
import { withUi } from "../support/browser.js";
import { tempFolder } from "../support/files.js";

const ui = withUi(
  tempFolder({
    "many.ts": `import { dag, empty } from "gustlet";
      export default Array.from({ length: 1000 }, (_, n) => dag("team_" + n, { tags: ["t" + (n % 20)] }, () => void empty("t")));`,
    "large.ts": `import { dag, empty, task } from "gustlet";
      export const tangled = dag("tangled", {}, () => {
        const tasks = [];
        for (let n = 0; n < 500; n++) {
          const layer = n - (n % 25) - 25;
          tasks.push(empty("step_" + n, { after: layer < 0 ? [] : [...new Set([tasks[n - 25], tasks[layer + ((n * 7 + 3) % 25)]])] }));
        }
      });
      export const mapped = dag("mapped", { maxActiveTasks: -1 }, () => {
        const n = task("list", () => Array.from({ length: 10_000 }, (_, n) => n));
        task("each", { expand: { n } }, ({ input }) => { if (input.n === 9876) throw new Error("the one bad item"); });
      });
      export const chatty = dag("chatty", {}, () => {
        task("talk", async ({ log }) => {
          for (let n = 0; n < 300_000; n++) {
            log.info("Row " + n + " " + "was checked and is fine. ".repeat(4));
            if (n % 1000 === 0) await new Promise((resolve) => setTimeout(resolve, 5));
          }
          throw new Error("the very last word");
        });
      });`,
  }),
);

/** Prints how long a step takes, and the longest that the page did not respond in it. */
async function timed(page, name: string, limitSeconds: number, step: () => Promise<unknown>) {
  await page.evaluate(() => {
    Object.assign(window, { longest: 0 });
    new PerformanceObserver((list) => {
      for (const { duration } of list.getEntries())
        Object.assign(window, { longest: Math.max(Object(window).longest, duration) });
    }).observe({ type: "longtask" });
  });
  const start = performance.now();
  await step();
  const [seconds, frozen] = [
    (performance.now() - start) / 1000,
    await page.evaluate(() => Object(window).longest / 1000),
  ];
  console.log(`${name}: ${seconds.toFixed(1)} s, and at most ${frozen.toFixed(1)} s without responding`);
  expect([seconds < limitSeconds, frozen < 3], name).toEqual([true, true]);
}

async function openAfterRun(dagId: string) {
  await (await ui.dev.api.trigger(dagId)).ended(1_500_000);
  const opened = await ui.open();
  await opened.sees("tbody", "team_1");
  return opened;
}

test("1,000 DAGs", async () => {
  const { page, go, sees } = await ui.open();
  await timed(page, "The list", 3, () => go("dags?page=20").then(() => sees(".pager", "571–600 of 1,003")));
  await timed(page, "A search", 3, () =>
    page
      .getByLabel("Search DAGs")
      .fill("m_987")
      .then(() => sees("tbody", "team_987")),
  );
});

test("a graph of 500 tasks", { timeout: 600_000 }, async () => {
  const { page, go, sees } = await openAfterRun("tangled");
  await timed(page, "The grid", 3, () => go("dags/tangled").then(() => page.getByLabel("step_0: success").waitFor()));
  await timed(page, "The graph", 5, () => go("dags/tangled/graph").then(() => sees(".node:last-child", "success")));
  expect(await page.locator(".node").count()).toBe(500);
  await timed(page, "A task in it", 3, () =>
    page
      .locator(".node", { hasText: "step_499" })
      .click()
      .then(() => sees(".panel", "success")),
  );
});

test("a task that is mapped 10,000 times", { timeout: 1_800_000 }, async () => {
  const { page, go, sees } = await openAfterRun("mapped");
  await timed(page, "The run", 10, () => go("dags/mapped").then(() => sees(".notice", "each (1 of 10,000)")));
  await timed(page, "The log of its one failure", 15, () =>
    page
      .locator(".notice a")
      .click()
      .then(() => sees("[role=log]", "the one bad item")),
  );
  await timed(page, "Its instances", 10, () =>
    page
      .getByText("All instances")
      .click()
      .then(() => sees(".panel .pager", "1–25 of 10,000")),
  );
});

test("a log of 50 MB", { timeout: 600_000 }, async () => {
  const { page, go, sees } = await openAfterRun("chatty");
  await timed(page, "Its first lines", 3, () =>
    go("dags/chatty?task=talk").then(() => sees(".log .block:first-child", "Row 0")),
  );
  await timed(page, "All of it", 30, () => sees(".log .block:last-child", "the very last word"));
  const belowView = () => page.locator(".log").evaluate((log) => log.scrollHeight - log.scrollTop - log.clientHeight);
  await expect.poll(belowView, { message: "its end is in view" }).toBeLessThan(5);
  const { bytes } = await page.evaluate(() => ({
    bytes: performance
      .getEntriesByType("resource")
      .reduce((sum, each) => sum + (each.name.includes("/logs/") ? Object(each).decodedBodySize : 0), 0),
  }));
  expect(bytes).toBeGreaterThan(50_000_000);
  await timed(page, "A search in it", 3, () =>
    page
      .getByLabel("Search the log")
      .fill("row 123456 ")
      .then(() => sees(".log [role=status]", "1 matching line")),
  );
});
