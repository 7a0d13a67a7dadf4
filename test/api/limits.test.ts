import { expect, test } from "vitest";
import { asset, dag, empty, pool, task } from "../../shared/index.js";
import * as limits from "../../shared/model/limits.js";
import { TOKEN } from "../support/api-client.js";
import { noop, range } from "../support/outcomes.js";
import { VirtualHost } from "../support/virtual-host.js";

const nestedJson = (depth: number) => `${'{"a":'.repeat(depth)}1${"}".repeat(depth)}`;
const nested = (depth: number) => JSON.parse(nestedJson(depth));

async function start() {
  const host = await VirtualHost.start([dag("d", {}, () => void task("t", ({ conf }) => Object.keys(conf)))]);
  async function post(body: string | Buffer, type = "application/json", path = "/dags/d/dagRuns") {
    const headers = { authorization: `Bearer ${TOKEN}`, "content-type": type };
    const reply = await host.app.request(`/api/v2${path}`, { method: "POST", headers, body });
    return { status: reply.status, ...(await reply.json()) };
  }
  return { host, post };
}

test("ids that are all as long as they may be go through a pool, caps, a retry and a clear", async () => {
  const [dagId, runId, taskId, name] = [..."drtp"].map((letter) => letter.repeat(limits.MAX_ID_BYTES));
  const host = await VirtualHost.start([
    dag(dagId, { maxActiveTasksPerDag: 1 }, () => {
      const pools = [pool(name, { slots: 1 }), pool(name.toUpperCase(), { slots: 1, scope: "run" })];
      const caps = { maxActiveTisPerDag: 1, maxActiveTisPerDagrun: 1 };
      task(taskId, { expand: { n: [0, 1] }, pool: pools, ...caps, retries: 1, retryDelay: "0s" }, ({ tryNumber }) => {
        if (tryNumber === 1) throw new Error("once");
      });
    }),
  ]);
  const run = await host.run(dagId, { dag_run_id: runId });
  await run.clear();
  await host.expectNothingLeft();
  expect((await run.instances()).map(({ state, try_number }) => `${state} ${try_number}`)).toEqual([
    "success 3",
    "success 3",
  ]);
  expect(await host.api.refusal("POST", `/dags/${dagId}/dagRuns`, { dag_run_id: `${runId}r` })).toBe(
    "422 body.dag_run_id: may be at most 250 bytes long. Use a shorter one",
  );
});

test("a request of the largest size starts its run, and one byte more is refused", async () => {
  const { host, post } = await start();
  const body = (bytes: number) => `{"conf":{"a":"${"x".repeat(bytes - '{"conf":{"a":""}}'.length)}"}}`;
  expect(await post(body(limits.MAX_REQUEST_BYTES))).toMatchObject({ status: 200 });
  expect(await post(body(limits.MAX_REQUEST_BYTES + 1))).toEqual({
    status: 413,
    detail: "The request is over 1 MiB. Store the data elsewhere, and pass where it is.",
  });
  await host.settle();
  expect(await host.api.runStates("d")).toEqual(["success"]);
});

test("a task may pass on a conf of the largest size, and no more", async () => {
  const host = await VirtualHost.start([
    dag("child", {}, () => void empty("e")),
    dag("d", {}, () => {
      task("t", { expand: { over: [0, 1] } }, async ({ input, runs }) => {
        await runs.trigger({ dagId: "child", conf: { a: "x".repeat(limits.MAX_REQUEST_BYTES - 8 + input.over) } });
      });
    }),
  ]);
  const run = await host.run("d");
  expect(await run.states()).toEqual({ "t[0]": "success", "t[1]": "failed" });
  expect(await run.log("t", 1, 1)).toMatch(/conf is .* which is over 1 MiB\. Store the data elsewhere/);
});

test("the deepest conf that is taken still runs and is listed, and one level more is refused", async () => {
  const { host, post } = await start();
  const trigger = (depth: number) => post(`{"conf":${nestedJson(depth)}}`);
  let [taken, refused] = [limits.SAFE_VALUE_DEPTH, 100_000];
  expect((await trigger(taken)).status).toBe(200);
  while (refused - taken > 1) {
    const depth = Math.floor((taken + refused) / 2);
    const { status, detail } = await trigger(depth);
    if (status === 200) {
      taken = depth;
    } else {
      expect(detail).toBe("The conf is nested too deeply. Keep it within 1000 levels, as a flat list for one.");
      refused = depth;
    }
  }
  await host.settle();
  expect(new Set(await host.api.runStates("d"))).toEqual(new Set(["success"]));
});

test("a result of the stated depth is passed on and shown, and one that is too deep fails its try by name", async () => {
  const host = await VirtualHost.start([
    dag("d", {}, () => {
      const deep = task("deep", () => nested(limits.SAFE_VALUE_DEPTH));
      task("next", { input: { deep } }, ({ input }) => JSON.stringify(input.deep));
      task("deeper", () => nested(100_000));
      task("pusher", ({ xcom }) => xcom.push("k", nested(100_000)));
    }),
  ]);
  const run = await host.run("d");
  const text = nestedJson(limits.SAFE_VALUE_DEPTH);
  expect([JSON.stringify(await run.result("deep")), await run.result("next")]).toEqual([text, text]);
  expect(await run.log("deeper")).toContain("The result is nested too deeply. Keep it within 1000 levels");
  expect(await run.log("pusher")).toContain('The XCom "k" is nested too deeply.');
});

test("a task may push the most keys of the longest kind, and neither one more nor a longer one", async () => {
  const outputs = (count: number, bytes: number) => () =>
    Object.fromEntries(range(count).map((n) => [String(n).padEnd(bytes, "k"), "v".repeat(4000)]));
  const { MAX_XCOM_KEYS: most, MAX_XCOM_KEY_BYTES: longest } = limits;
  const host = await VirtualHost.start([
    dag("d", { defaultArgs: { retries: 0 } }, () => {
      task("full", { multipleOutputs: true }, outputs(most, longest));
      task("more", { multipleOutputs: true }, outputs(most + 1, 3));
      task("longer", { multipleOutputs: true }, outputs(1, longest + 1));
    }),
  ]);
  const run = await host.run("d");
  expect(await run.states()).toEqual({ full: "success", more: "failed", longer: "failed" });
  expect(await run.log("more")).toContain("A task may push 500 XCom keys. Put the values in one object.");
  expect(await run.log("longer")).toContain("which is over 512 bytes long");
});

test("the API shows an XCom of the largest size, and says where a larger one is", async () => {
  const host = await VirtualHost.start([
    dag("d", {}, () => {
      // Stored, a text has its tag and two quotes.
      task("t", { expand: { over: [0, 1] } }, ({ input }) => "x".repeat(limits.MAX_SHOWN_XCOM_BYTES - 3 + input.over));
    }),
  ]);
  const run = await host.run("d");
  expect(await run.result("t", 0)).toHaveLength(limits.MAX_SHOWN_XCOM_BYTES - 3);
  await expect(run.result("t", 1)).rejects.toThrow(
    /413 .*returns up to 4 MiB\. Read it in a task, or from the bucket at/,
  );
});

test("the longest lists that a DAG may put in the table fit there, and longer ones are refused", async () => {
  const uri = asset("rows");
  const producers = (count: number) =>
    dag("producers", {}, () => {
      for (const n of range(count)) task(String(n).padEnd(limits.MAX_ID_BYTES, "t"), { outlets: [uri] }, noop);
    });
  const owned = (bytes: number) => dag("owned", {}, () => void task("t", { owner: "o".repeat(bytes) }, noop));
  const [most, longest] = [
    Math.floor(limits.MAX_LISTED_BYTES / (limits.MAX_ID_BYTES + 1)),
    limits.MAX_LISTED_BYTES - '[[""],null,null,null,[]]'.length,
  ];
  const host = await VirtualHost.start([producers(most), owned(longest)]);
  expect((await host.api.get("/assets")).assets[0].producing_tasks).toHaveLength(most);
  expect((await host.api.get("/dags/owned")).owners[0]).toHaveLength(longest);
  expect(() => producers(most + 1)).toThrow('the ids of the tasks that update "rows" come to over 396 KiB. Give');
  expect(() => owned(longest + 1)).toThrow("its owners, schedule and tags come to over 396 KiB. Use");
});

test.for([
  ["", "The request's body is empty. Write {} if that is meant."],
  ['{"conf": {"a": 1,}}', "at position 17"],
  ['{"conf": {"a": NaN}}', "Use double quotes, and no comments, trailing commas or NaN."],
  ['{"conf": {"id": 1234567890123456789}}', "The number 1234567890123456789 would be read as 1234567890123456800."],
  [Buffer.from('{"conf": {"town": "Zürich"}}', "latin1"), "The request's body is not UTF-8 text. Send it as UTF-8."],
] as const)("a body that cannot be read as it was meant is refused with the cause (%#)", async ([body, why]) => {
  const { post } = await start();
  expect(await post(body)).toEqual({ status: 400, detail: expect.stringContaining(why) });
});

test("a body from PowerShell is read, and a wrong type or route is named before the body", async () => {
  const { post } = await start();
  expect((await post(Buffer.from('\ufeff{"conf": {"town": "Zürich"}}', "utf16le"))).conf).toEqual({ town: "Zürich" });
  expect((await post("{}", "application/x-www-form-urlencoded")).detail).toContain("Content-Type: application/json");
  expect((await post("", "application/json", "/plugins")).status).toBe(404);
});

test("an empty number in a query is refused, and not taken for 0", async () => {
  const { host } = await start();
  expect((await host.api.get("/dags?limit=")).dags, "as airflowctl sends it").not.toEqual([]);
  expect(await host.api.refusal("GET", "/dags?offset=")).toBe("422 query.offset: must be a whole number, 0 or more");
});
