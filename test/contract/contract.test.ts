import { randomBytes } from "node:crypto";
import { describe, expect, test } from "vitest";
import { randomToken } from "../../functions/system.js";
import { digestOf } from "../../shared/model/bundle.js";
import { gateOf, poolGate } from "../../shared/model/gate-kinds.js";
import { collect } from "../../shared/store/collect.js";
import { Records, StaleWrite } from "../../shared/store/records.js";
import { Store } from "../../shared/store/store.js";
import { HOSTS } from "./adapters.js";

const numbers = (length: number) => Array.from({ length }, (_, n) => n);
// It has no emoji, which SQS takes and fauxqs does not.
const AWKWARD_TEXT = `"quotes" \\ <&> #hash :colon é 日本\n\ttwo lines`;

// What the engine relies on. Every test runs against the adapters of both hosts.
describe.each(HOSTS)("$host", (adapters) => {
  describe("blobs", () => {
    test("bytes come back as they went in, and a put replaces the whole object", async () => {
      const blobs = await adapters.blobs();
      for (const body of [randomBytes(5000), Buffer.from([0, 255, 10, 13]), Buffer.alloc(0)]) {
        await blobs.put("runs/a/-1/1/result", body);
        expect(await blobs.get("runs/a/-1/1/result")).toEqual(body);
      }
    });

    test("a range gives those bytes alone", async () => {
      const blobs = await adapters.blobs();
      await blobs.put("ranged", Buffer.from("abcde"));
      const ranges = [
        { start: 0, end: 1 },
        { start: 2, end: 5 },
      ];
      expect(await Promise.all(ranges.map((range) => blobs.get("ranged", range).then(String)))).toEqual(["a", "cde"]);
      expect(await blobs.get("absent", ranges[0])).toBeUndefined();
    });

    test("a view into a larger buffer stores its own bytes alone", async () => {
      const blobs = await adapters.blobs();
      await blobs.put("view", new Uint8Array([1, 2, 3, 4, 5]).subarray(1, 3));
      expect([...(await blobs.get("view"))]).toEqual([2, 3]);
    });

    test("a key that was never put is undefined, even above or below one that was", async () => {
      const blobs = await adapters.blobs();
      await blobs.put("a/b", Buffer.from("x"));
      for (const key of ["c", "a", "a/b/c"]) expect(await blobs.get(key)).toBeUndefined();
    });

    test("a folder is listed in pages and at any depth, and what is deleted is gone", async () => {
      const blobs = await adapters.blobs();
      const keys = ["listed/r/a/1", "listed/r/a/2", "listed/r/b"];
      for (const key of [...keys, "listed/r2/c"]) await blobs.put(key, Buffer.from("x"));
      const list = async (page) => (await blobs.list("listed/r/", page)).map(({ key }) => key);
      expect([await list({ limit: 2 }), await list({ after: keys[1], limit: 2 })]).toEqual([
        keys.slice(0, 2),
        [keys[2]],
      ]);
      expect(Math.abs((await blobs.list("listed/", { limit: 1 }))[0].at - Date.now())).toBeLessThan(60_000);
      await blobs.delete([...keys, "listed/r/never"]);
      expect([await list({ limit: 9 }), String(await blobs.get("listed/r2/c"))]).toEqual([[], "x"]);
    });

    test("a reader sees a large object whole, old or new, while it is replaced", async () => {
      const blobs = await adapters.blobs();
      const [old, replacement] = [randomBytes(20_000_000), randomBytes(20_000_001)];
      await blobs.put("large", old);
      let isReplaced = false;
      const replacing = blobs.put("large", replacement).finally(() => {
        isReplaced = true;
      });
      const seen = new Set([digestOf(old)]);
      while (!isReplaced) seen.add(digestOf(await blobs.get("large")));
      await replacing;
      seen.add(digestOf(await blobs.get("large")));
      expect([...seen]).toEqual([digestOf(old), digestOf(replacement)]);
    });
  });

  describe("queue", () => {
    test("any number of messages arrive, with their text intact", async () => {
      const { queue, received } = await adapters.queue();
      const bodies = numbers(95).map((n) => `${n} ${AWKWARD_TEXT}`);
      await queue.send([]);
      await queue.send(bodies.map((body) => ({ body })));
      await expect.poll(async () => (await received()).sort()).toEqual(bodies.sort());
    });

    test("a delayed message comes no sooner than its delay, and holds up no other", async () => {
      const { queue, received } = await adapters.queue();
      const sentAt = Date.now();
      await queue.send([{ body: "longest", delaySeconds: 900 }, { body: "later", delaySeconds: 1 }, { body: "now" }]);
      await expect.poll(async () => (await received()).sort()).toEqual(["later", "now"]);
      expect(Date.now() - sentAt).toBeGreaterThanOrEqual(1000);
    });

    test("the backlog counts what waits, and not what is delayed or has been handed to a consumer", async () => {
      const { queue, received } = await adapters.queue();
      expect(await queue.backlog()).toBe(0);
      await queue.send([{ body: "delayed", delaySeconds: 900 }, ...numbers(12).map((n) => ({ body: `${n}` }))]);
      await expect.poll(() => queue.backlog()).toBe(12);
      await expect.poll(received).toHaveLength(12);
      await expect.poll(() => queue.backlog()).toBe(0);
    });

    test.each([
      ["a delay over 900 s", { body: "x", delaySeconds: 901 }, /0 to 900 whole seconds/],
      ["a negative delay", { body: "x", delaySeconds: -1 }, /0 to 900 whole seconds/],
      ["a fraction of a second", { body: "x", delaySeconds: 1.5 }, /0 to 900 whole seconds/],
      ["an empty body", { body: "" }, /body must be/],
      ["a control character", { body: "a\u0000" }, /body must be/],
      ["a body that ten of would not fit in a batch", { body: "x".repeat(110_000) }, /body must be/],
    ])("%s is refused, and nothing beside it is sent", async (_, message, why) => {
      const { queue, received } = await adapters.queue();
      await expect(queue.send([{ body: "beside" }, message])).rejects.toThrow(why);
      await queue.send([{ body: "afterwards" }]);
      await expect.poll(received).toEqual(["afterwards"]);
    });
  });

  describe("table", () => {
    const notes = async () =>
      new Records<{ id: string }, { id: string; [field: string]: unknown }>(
        await adapters.table(),
        ({ id }) => ({ pk: "notes", sk: id }),
        randomToken,
      );

    test("fields come back as they went in", async () => {
      const records = await notes();
      const fields = { id: "é 🛫", text: AWKWARD_TEXT, empty: "", at: 1_900_000_000_123, nested: { list: [1, null] } };
      await records.create({ ...fields, absent: undefined });
      expect(await records.get(fields)).toStrictEqual({ ...fields, rev: expect.any(String) });
      expect(await records.get({ id: "another" })).toBeUndefined();
    });

    test("of writers that race, one creates, one updates, and a stale one deletes nothing", async () => {
      const records = await notes();
      const created = (await Promise.all(numbers(10).map((n) => records.create({ id: "a", n })))).filter(Boolean);
      expect(created).toEqual([await records.get({ id: "a" })]);

      const updates = await Promise.allSettled(numbers(10).map((n) => records.update(created[0], { n })));
      await expect(records.delete(created[0])).rejects.toThrow(StaleWrite);
      expect(updates.flatMap((update) => update.value ?? [])).toEqual([await records.get({ id: "a" })]);
    });

    test("a range comes in byte order either way, across pages of any size", async () => {
      const records = await notes();
      const ids = ["x#1", "x#10", "x#2", "x#B", "x#a", "x#é"];
      // Together these pass the 1 MB of one page.
      for (const id of ["w", "y", ...ids].reverse()) await records.create({ id, text: "t".repeat(300_000) });
      const list = async (options) =>
        (await collect(records.list({ pk: "notes", prefix: "x#" }, options))).map(({ id }) => id);
      expect(await list({})).toEqual(ids);
      expect(await list({ pageSize: 2, descending: true })).toEqual(ids.toReversed());
    });

    test("reads that are asked for together may be many, repeated or missing", async () => {
      const records = await notes();
      await Promise.all(numbers(120).map((n) => records.create({ id: `${n}`, n })));
      const asked = [5, 5, 999, ...numbers(120)];
      const found = await Promise.all(asked.map((n) => records.get({ id: `${n}` })));
      expect(found.map((record) => record?.n)).toEqual([5, 5, undefined, ...numbers(120)]);
    });

    test("an item over 400 KB is refused", async () => {
      await expect((await notes()).create({ id: "a", text: "t".repeat(410_000) })).rejects.toThrow(/size/);
    });

    test("the due index finds what is due by a time, and forgets what no longer is", async () => {
      const store = new Store(await adapters.table(), randomToken);
      const dags = await Promise.all(numbers(30).map((n) => store.dags.create({ dagId: `${n}`, dueAt: 1000 + n })));
      await store.dags.update(dags[0], { dueAt: undefined });
      await store.dags.update(dags[1], { dueAt: 5000 });
      const dueIds = async () => (await store.due(1020)).map(({ dagId }) => Number(dagId)).sort((a, b) => a - b);
      await expect.poll(dueIds).toEqual(numbers(21).slice(2));
    });

    test("a gate admits exactly its size, when every request is made twice at once", async () => {
      const { gates } = new Store(await adapters.table(), randomToken);
      const gate = await gates.setTerms(poolGate("p"), { size: 7 });
      const demands = numbers(40).map((n) => ({ holder: `h${Math.floor(n / 2)}`, slots: 1 }));
      const answers = await Promise.all(demands.map((demand) => gates.acquire(gate, demand, 1)));
      expect([answers.filter(Boolean).length, (await gates.get(gate)).used]).toEqual([7, 7]);
      await Promise.all(demands.map((demand) => gates.release(gate, demand)));
      const { used, holders } = await gates.get(gate);
      expect({ used, holders }).toEqual({ used: 0, holders: {} });
    });

    test("a rate's gate comes with its first lease, frees each slot once at its time, and goes when idle", async () => {
      const { gates } = new Store(await adapters.table(), randomToken);
      const ref = gateOf("rate", "api");
      for (const n of numbers(3)) {
        const gate = await gates.get(ref, { size: 3, coolsFor: 10 });
        await gates.acquire(gate, { holder: `h${n}`, slots: 1 }, 1);
        for (const _ of numbers(2)) await gates.cool(ref, `h${n}`, 10 * (n + 1), 1);
      }
      expect(await gates.get(ref)).toMatchObject({ size: 3, used: 3, cooling: [10, 20, 30] });
      for (const _ of numbers(2)) await gates.expire(ref, 2, 25);
      expect(await gates.rest(await gates.get(ref))).toBe(false);
      expect(await gates.get(ref)).toMatchObject({ used: 1, cooling: [30] });
      await gates.rest(await gates.expire(ref, 1, 30));
      expect((await gates.get(ref)).isAbsent).toBe(true);
    });
  });
});
