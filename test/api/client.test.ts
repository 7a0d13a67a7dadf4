import { expect, test } from "vitest";
import { ApiError, GustletClient } from "../../shared/client/index.js";
import { dag, task } from "../../shared/index.js";
import { collect } from "../../shared/store/collect.js";
import { TOKEN } from "../support/api-client.js";
import { noop } from "../support/outcomes.js";
import { VirtualHost } from "../support/virtual-host.js";

async function start() {
  const host = await VirtualHost.start([dag("d", {}, () => void task("t", noop))]);
  return { host, client: new GustletClient({ url: "http://127.0.0.1:1/", token: TOKEN, fetch: host.app.fetch }) };
}

test("a list is read to its end or its limit, in smaller pages where a reply would be too large", async () => {
  const { client } = await start();
  const keys = Array.from({ length: 130 }, (_, n) => `k${String(n).padStart(3, "0")}`);
  for (const [n, key] of keys.entries())
    await client.post("/api/v2/variables", { body: { key, value: n < 25 ? "x".repeat(250_000) : n } });
  await expect(client.get("/api/v2/variables")).rejects.toMatchObject({ status: 413 });
  const listed = async (query?: object) =>
    (await collect(client.list("/api/v2/variables", query))).map(({ key }) => key);
  expect(await listed()).toEqual(keys);
  expect(await listed({ offset: 26, limit: 101 })).toEqual(keys.slice(26, 127));
});

test("a name stays one part of the path", async () => {
  const { host, client } = await start();
  await client.post("/api/v2/variables", { body: { key: "a/b c+d", value: "1" } });
  expect((await client.get("/api/v2/variables/{variable_key}", { variable_key: "a/b c+d" })).value).toBe("1");
  for (const dag_run_id of ["..", "", "../../d"]) {
    await expect(
      client.delete("/api/v2/dags/{dag_id}/dagRuns/{dag_run_id}", { dag_id: "d", dag_run_id }),
    ).rejects.toMatchObject({ status: 404 });
  }
  expect((await host.api.get("/dags")).total_entries).toBe(1);
});

test("a refusal is an ApiError with the cause, also from a server that is not Gustlet", async () => {
  const { client } = await start();
  await expect(client.post("/api/v2/pools", { body: { name: "p", slots: -2 } })).rejects.toThrow(/^slots: /);
  const other = new GustletClient({ url: "http://127.0.0.1:1", fetch: () => new Response("<html>") });
  const error = await other.get("/api/v2/version").catch((thrown) => thrown);
  expect([error instanceof ApiError, error.message]).toEqual([
    true,
    "The server answered 200, and not as Gustlet does. Check its address.",
  ]);
});
