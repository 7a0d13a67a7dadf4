// The kinds of pool that Airflow lacks.
import { expect, test } from "vitest";
import { z } from "zod";
import { dag, FailTask, group, pool, SkipTask, task } from "../../shared/index.js";
import { poolGate } from "../../shared/model/gate-kinds.js";
import { journaled } from "../support/journal.js";
import { noop, range } from "../support/outcomes.js";

const each = (length: number) => ({ n: range(length) });
const [a, b] = [pool("a", { slots: 1 }), pool("b", { slots: 1 })];

test("each run has its own pool of scope run, which is gone afterwards and never listed", async () => {
  const { host, journal } = await journaled(({ held }) =>
    dag("d", {}, () => {
      task("x", { expand: each(5), pool: pool("cluster", { slots: 4, scope: "run" }) }, held);
      task("y", { expand: each(5), pool: "cluster" }, held);
    }),
  );
  await host.run("d");
  await host.run("d");
  expect(journal.running).toHaveLength(8);
  expect((await host.api.get("/pools")).pools.map(({ name }) => name)).toEqual(["default_pool"]);
  await journal.finishAll();
  expect([journal.stays.length, journal.peak(({ runId }) => runId)]).toEqual([20, 4]);
  await host.expectNothingLeft();
});

test("a function sizes a pool by an upstream result, and anew after a clear", async () => {
  let nodes = 3;
  const { host, journal } = await journaled(({ held }) =>
    dag("d", {}, () => {
      const cluster = task("start", () => ({ nodes }));
      task(
        "t",
        {
          expand: each(8),
          input: { cluster },
          pool: ({ input }) => pool("c", { slots: input.cluster.nodes, scope: "run" }),
        },
        held,
      );
    }),
  );
  const run = await host.run("d");
  expect(journal.running).toHaveLength(3);
  nodes = 5;
  await run.clear();
  await host.pass("15s");
  expect(journal.running).toHaveLength(5);
  await journal.finishAll();
  await host.expectNothingLeft();
});

test("a function names a pool by a param and a mapped element, and what it declares is created", async () => {
  const { host, journal } = await journaled(({ held }) =>
    dag("d", { params: z.object({ slots: z.number() }) }, () => {
      const expand = { region: ["eu", "eu", "eu", "us", "us", "us", "none"] };
      task(
        "t",
        {
          expand,
          pool: ({ input, params }) =>
            input.region === "none" ? undefined : pool(`db_${input.region}`, { slots: Number(params.slots) }),
        },
        held,
      );
    }),
  );
  const run = await host.run("d", { conf: { slots: 2 } });
  const inPools = (await run.instances()).map(({ pool, state }) => `${pool} ${state}`).sort();
  expect(inPools).toEqual([
    ...["db_eu", "db_us"].flatMap((name) => ["running", "running", "scheduled"].map((state) => `${name} ${state}`)),
    "default_pool running",
  ]);
  expect(await host.api.get("/pools/db_us")).toMatchObject({ slots: 2, running_slots: 2, scheduled_slots: 1 });
  await journal.finishAll();
  await host.expectNothingLeft();
});

test.for([
  [() => Promise.reject(new Error("no region")), "up_for_retry", "could not be chosen. Error: no region"],
  [() => Promise.reject(new FailTask("never")), "failed", "never"],
  [() => "db#2", "up_for_retry", 'task "t": pool is "db#2", which may hold only letters'],
  [() => [a, 5], "up_for_retry", "pool[1] is 5, which must be a pool's name"],
  [() => pool("p", { slots: 1.5 }), "up_for_retry", "slots is 1.5, which must be a whole number"],
  [({ xcom }) => xcom.push("k", 1), "up_for_retry", "can only read"],
  [() => new Promise(() => {}), "up_for_retry", "took over 10s"],
] as const)("a pool function that goes wrong fails the try, and says why: %$", async ([choose, state, text]) => {
  const { host, journal } = await journaled(({ held }) =>
    dag("d", {}, () => void task("t", { pool: choose as never, retries: 1 }, held)),
  );
  const run = await host.run("d");
  await host.pass("10s");
  expect([(await run.states()).t, journal.started]).toEqual([state, []]);
  expect(await run.log("t")).toContain(text);
});

test("a pool function may skip, is asked again for a retry, and outlives a lost message", async () => {
  const { host } = await journaled(() =>
    dag("d", { defaultArgs: { retries: 1, retryDelay: "1s" } }, () => {
      task("skips", { pool: () => Promise.reject(new SkipTask()) }, noop);
      task(
        "t",
        { pool: ({ tryNumber }) => [a, b][tryNumber - 1] },
        ({ tryNumber }) => tryNumber > 1 || Promise.reject("once"),
      );
    }),
  );
  host.fault = ({ what }) => (what === "send work" ? "lose" : undefined);
  const run = await host.run("d");
  host.fault = () => undefined;
  await host.pass("2m");
  expect(await run.states()).toEqual({ skips: "skipped", t: "success" });
  const { task_instances: tries } = await host.api.get(`${run.path}/taskInstances/t/tries`);
  expect(tries.map(({ pool }) => pool)).toEqual(["a", "b"]);
});

test.for([undefined, "twice"] as const)(
  "tasks that name pools in opposite orders never deadlock (each write: %s)",
  async (fate) => {
    const c = pool("c", { slots: 3 });
    const { host, journal } = await journaled(({ held }) =>
      dag("d", {}, () => {
        task("ab", { expand: each(5), pool: [a, b] }, held);
        task("ba", { expand: each(5), pool: [b, a] }, held);
        task("bc", { expand: each(5), pool: [b, { pool: c, slots: 2 }] }, held);
        task("ca", { expand: each(5), pool: [c, a] }, held);
      }),
    );
    host.fault = () => fate;
    const run = await host.run("d");
    await journal.finishAll();
    const peakOf = (name: string) =>
      journal.peak(
        ({ taskId }) => taskId.includes(name),
        ({ taskId }) => (name + taskId === "cbc" ? 2 : 1),
      );
    expect([await run.state(), ...["a", "b", "c"].map(peakOf)]).toEqual(["success", 1, 1, 3]);
    await host.expectNothingLeft();
  },
);

test("a task that waits for one of its pools holds no slot of the other", async () => {
  const { host, journal } = await journaled(({ held }) => [
    dag("d", {}, () => void task("both", { pool: [a, "later"], priorityWeight: 9 }, held)),
    dag("e", {}, () => void task("one", { pool: a }, held)),
  ]);
  await host.run("d");
  await host.run("e");
  expect(journal.running).toEqual(["one"]);
  await host.api.post("/pools", { name: "later", slots: 1 });
  await journal.finish();
  expect(journal.running).toEqual(["both"]);
});

test("a task of two busy pools is not starved, though they are never free together by chance", async () => {
  const { host, journal } = await journaled(({ held }) => [
    dag("streams", {}, () => void [a, b].map((pool) => task(`${pool.name}_only`, { expand: each(8), pool }, held))),
    dag("d", {}, () => void task("both", { pool: [a, b], priorityWeight: 2 }, held)),
  ]);
  await host.run("streams");
  await host.run("d");
  for (const name of "abab") await journal.finish(`${name}_only`);
  expect(journal.running).toEqual(["both"]);
  await journal.finishAll();
  await host.expectNothingLeft();
});

test("a task that keeps one pool's slot for that gives it back if the other stays full", async () => {
  const { host, journal } = await journaled(({ held, lasting }) => [
    dag("streams", {}, () => void [a, b].map((pool) => task(`${pool.name}_only`, { expand: each(8), pool }, held))),
    dag("d", {}, () => void task("both", { pool: [a, b], priorityWeight: 2 }, lasting("1s"))),
  ]);
  await host.run("streams");
  await host.run("d");
  for (const name of "aba") await journal.finish(`${name}_only`);
  expect(journal.running).toEqual(["b_only[1]"]);
  await host.api.patch("/pools/b", { slots: 0 });
  await host.pass("2m");
  expect(journal.running).toEqual(["a_only[2]", "b_only[1]"]);
});

test("a group's pool holds for all of its tasks, beside their own pools and in place of the default", async () => {
  const { host, journal } = await journaled(({ held }) =>
    dag("d", {}, () => {
      group("g", { pool: pool("whole", { slots: 3 }) }, () => {
        task("own", { expand: each(3), pool: a, priorityWeight: 2 }, held);
        group("inner", { expand: each(4) }, () => task("plain", held));
      });
      task("outside", held);
    }),
  );
  await host.run("d");
  expect(journal.running).toHaveLength(4);
  expect(await host.api.get("/pools/default_pool")).toMatchObject({ occupied_slots: 1 });
  await journal.finishAll();
  const peakOf = (prefix: string) => journal.peak(({ taskId }) => taskId.startsWith(prefix));
  expect([journal.stays.length, peakOf("g."), peakOf("g.own")]).toEqual([8, 3, 1]);
  await host.expectNothingLeft();
});

test.for([undefined, "twice"] as const)(
  "100 a minute start as soon as the period allows, with no tick (each write: %s)",
  async (fate) => {
    const { host, journal } = await journaled(({ instant }) =>
      dag("d", { maxActiveTasks: -1 }, () => {
        task("t", { expand: each(fate ? 110 : 210), pool: pool("api", { rate: { starts: 100, per: "1m" } }) }, instant);
      }),
    );
    [host.ticks, host.fault] = [false, () => fate];
    const start = host.clock.now();
    await host.run("d");
    await host.pass("2m");
    const startsAt = (seconds: number) => journal.stays.filter(({ at }) => at === start + seconds * 1000).length;
    expect([0, 60, 120].map(startsAt)).toEqual(fate ? [100, 10, 0] : [100, 100, 10]);
    host.ticks = true;
    await host.expectNothingLeft();
  },
);

test("a rate counts from when tasks really start, however long they queued or run", async () => {
  const api = pool("api", { slots: 5, rate: { starts: 2, per: "10s" } });
  const { host, journal } = await journaled(({ held }) => [
    dag("declares", {}, () => void task("t", { pool: api }, noop)),
    dag("d", {}, () => void task("t", { expand: each(8), pool: "api" }, held)),
  ]);
  host.workers = 0;
  await host.run("d");
  await host.pass("35s");
  host.workers = 100;
  await host.pass("10s");
  expect(journal.running).toHaveLength(4);
  await host.pass("1m");
  expect([journal.running.length, journal.peakRate("10s")]).toEqual([5, 2]);
});

test("a long period is kept to the second, and a changed rate holds at once", async () => {
  const rated = (held, starts?: number) =>
    dag(
      "d",
      {},
      () =>
        void task(
          "t",
          { expand: each(9), pool: pool("api", { slots: -1, rate: starts && { starts, per: "1h" } }) },
          held,
        ),
    );
  const { host, journal } = await journaled(({ instant }) => rated(instant, 1));
  await host.run("d");
  await host.pass("1h");
  expect(journal.stays.map(({ at }) => at - journal.stays[0].at)).toEqual([0, 3_600_000]);
  for (const [starts, total] of [
    [3, 4],
    [undefined, 9],
  ]) {
    await host.upload([rated(journal.instant, starts)]);
    await host.settle();
    expect(journal.stays).toHaveLength(total);
  }
});

test("two lanes that are admitted at once, each by another of the pools that both need, do not undo each other", async () => {
  const [x, y] = [pool("x", { slots: 1 }), pool("y", { slots: 1 })];
  const { host, journal } = await journaled(({ held }) => [
    dag("first", {}, () => void task("t", { pool: [x, y, pool("own", { slots: 1, scope: "run" })] }, held)),
    dag("second", {}, () => void task("t", { pool: [x, y] }, held)),
  ]);
  const resize = (name: string, slots: number) => host.api.patch(`/pools/${name}`, { slots });
  const { gates } = host.engine.store;
  await resize("y", 0);
  await host.run("first", { logical_date: "2029-01-01" });
  await resize("x", 0);
  await host.run("second", { logical_date: "2029-01-01" });
  // Behind the engine's back, so that one sweep finds both pools open.
  await Promise.all(["x", "y"].map((name) => gates.setTerms(poolGate(name), { size: 1 })));
  const start = host.requests.length;
  host.fault = () => (host.requests.length > start + 1000 ? "die after" : undefined);
  await host.pass("1m");
  expect(journal.running).toEqual(["t"]);
  await journal.finishAll();
  expect(journal.stays).toHaveLength(2);
});
