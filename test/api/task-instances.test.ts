import { expect, test } from "vitest";
import { dag, task } from "../../shared/index.js";
import { latch, VirtualHost } from "../support/virtual-host.js";

async function runOf(build: () => unknown) {
  const host = await VirtualHost.start([dag("d", {}, () => void build())]);
  const run = await host.run("d");
  return {
    host,
    run,
    get: (path: string) => host.api.get(`${run.path}/taskInstances${path}`),
    refusal: (path: string) => host.api.refusal("GET", `${run.path}/taskInstances${path}`),
  };
}

test("instances are listed by task and index, with no state before their turn, and filtered and paged", async () => {
  const done = latch();
  const { get } = await runOf(() => {
    const n = [...Array(120).keys()];
    const each = task("each", { expand: { n } }, ({ input }) => (input.n === 11 ? done.opened : 1));
    task("after", { after: [each], retries: 2 }, () => {});
  });
  const list = async (query: string) => {
    const { task_instances, total_entries } = await get(`?${query}`);
    return [task_instances.map((each) => `${each.task_id} ${each.map_index} ${each.state}`), total_entries];
  };
  expect(await list("limit=2")).toEqual([["after -1 null", "each 0 success"], 121]);
  expect(await list("task_id=each&offset=10&limit=2")).toEqual([["each 10 success", "each 11 running"], 120]);
  expect(await list("state=running&state=none")).toEqual([["after -1 null", "each 11 running"], 2]);
  expect(await list("task_id=other")).toEqual([[], 0]);
  expect((await list("limit=500"))[0]).toHaveLength(100);

  expect(await get("/after")).toMatchObject({ try_number: 0, max_tries: 2, start_date: null, pool: "default_pool" });
  expect(await get("/each/11")).toMatchObject({ try_number: 1, start_date: "2030-01-01T00:00:10Z", end_date: null });
});

test("XComs are shown as plain JSON, spilled or not", async () => {
  const { run, get } = await runOf(() => {
    task("rich", () => [new Date(0), 2n ** 64n, new Map([["a", 1]]), new Set([1]), Buffer.from("hi")]);
    task("spilled", () => "x".repeat(100_000));
    task("each", { expand: { n: [0, 1, 2] } }, ({ input }) => (input.n === 1 ? undefined : [input.n]));
  });
  expect(await run.result("rich")).toEqual(["1970-01-01T00:00:00.000Z", "18446744073709551616", { a: 1 }, [1], "aGk="]);
  expect(await run.result("spilled")).toBe("x".repeat(100_000));
  expect(await get("/each/xcomEntries")).toMatchObject({
    xcom_entries: [0, 2].map((map_index) => ({ key: "return_value", map_index })),
    total_entries: 2,
  });
  expect((await get("/each/xcomEntries/return_value?map_index=2&stringify=true")).value).toBe("[2]");
});

test("an XCom too large for a reply names its place in the bucket", async () => {
  const { host, refusal } = await runOf(() => task("large", () => "x".repeat(5_000_000)));
  const [, key] = /^413 .*bucket at (\S+)\.$/.exec(await refusal("/large/xcomEntries/return_value"));
  expect(host.blobs.get(key).byteLength).toBeGreaterThan(5_000_000);
});

const ownLines = (entries) => entries.filter(({ logger }) => logger === "task").map(({ event }) => event);

test("a log is followed by its token while the task runs, with no line twice", async () => {
  const done = latch();
  const { host, get } = await runOf(() =>
    task("t", async ({ log }) => {
      log.info("first");
      await done.opened;
      log.warn("second");
    }),
  );
  await host.pass("20s");
  const early = await get("/t/logs/1");
  expect(ownLines(early.content)).toEqual(["first"]);
  done.open();
  await host.settle();
  const late = await get(`/t/logs/1?token=${early.continuation_token}`);
  expect([ownLines(late.content), late.continuation_token]).toEqual([["second"], null]);
});

test("a long log comes in several replies, whole and in order", async () => {
  const lines = Array.from({ length: 4000 }, (_, n) => `${n} ${"x".repeat(1000)}`);
  const { run, get } = await runOf(() => task("t", ({ log }) => lines.map((line) => log.info(line)).length));
  expect((await get("/t/logs/1")).content.length).toBeLessThan(2500);
  expect(ownLines(await run.logEntries("t"))).toEqual(lines);
});

test.each([
  ["/other", /^404 .*no task "other"/],
  ["/each", /^404 .*is mapped. Give a map index/],
  ["/each/1", /^404 .*no instance with map index 1/],
  ["/plain/logs/2", /^404 .*no try 2. It has had 1/],
  ["/plain/logs/1?token=abc", /^422 .*continuation_token/],
  ["/plain/xcomEntries/other", /^404 .*Choose from: return_value/],
  ["?state=done", /^422 query.state.*success/],
])("GET taskInstances%s says what is wrong", async (path, why) => {
  const { refusal } = await runOf(() => [task("plain", () => 1), task("each", { expand: { n: [1] } }, () => 1)]);
  expect(await refusal(path)).toMatch(why);
});
