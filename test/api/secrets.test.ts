import { afterEach, expect, test, vi } from "vitest";
import { dag, task } from "../../shared/index.js";
import { VirtualHost } from "../support/virtual-host.js";

afterEach(() => void vi.unstubAllEnvs());

const reader = dag("d", {}, () => {
  task("variable", ({ conf, variables }) => variables.get(conf.name, { default: null }));
  task("connection", async ({ conf, connections }) => (await connections.find(conf.name)) ?? null);
});

async function start() {
  const host = await VirtualHost.start([reader]);
  const read = async (kind: string, name: string) => (await host.run("d", { conf: { name } })).result(kind);
  return { host, api: host.api, read };
}

test("variables are stored, changed and deleted, as text or JSON, and the environment comes first", async () => {
  const { api, read } = await start();
  expect(await api.post("/variables", { key: "Grüße am See", value: "hello", description: "first" })).toEqual({
    ...{ key: "Grüße am See", value: "hello", description: "first", is_encrypted: true, team_name: null },
  });
  await api.post("/variables", { key: "shops", value: ["bern", 1] });
  expect([await read("variable", "Grüße am See"), await read("variable", "shops")]).toEqual(["hello", '["bern",1]']);
  const path = `/variables/${encodeURIComponent("Grüße am See")}`;
  expect(await api.patch(path, { key: "Grüße am See", value: "" })).toMatchObject({ value: "", description: "first" });
  await api.patch("/variables/shops?update_mask=description", { key: "shops", value: "no", description: "d" });
  expect((await api.get("/variables?order_by=-key")).variables).toMatchObject([
    { value: '["bern",1]', description: "d" },
    { value: "" },
  ]);

  vi.stubEnv("AIRFLOW_VAR_SHOPS", "from the environment");
  expect(await read("variable", "shops")).toBe("from the environment");
  expect((await api.request("DELETE", path)).status).toBe(204);
  expect(await read("variable", "Grüße am See")).toBeNull();
});

test.for([
  {
    conn_type: "postgres",
    host: "db",
    port: 5432,
    login: "ann",
    password: "p@ss/word",
    schema: "shop",
    extra: '{"a": "b"}',
  },
  { uri: "postgres://ann:p%40ss%2Fword@db:5432/shop?a=b" },
  {
    uri: '{"engine": "postgres", "host": "db", "port": 5432, "username": "ann", "password": "p@ss/word", "dbname": "shop", "extra": {"a": "b"}}',
  },
])("a connection is stored from %j", async (given) => {
  const { api, read } = await start();
  const common = { host: "db", port: 5432, login: "ann", schema: "shop" };
  expect(await api.post("/connections", { connection_id: "db", ...given })).toMatchObject({
    ...common,
    password: "***",
    extra: '{"a":"b"}',
  });
  expect(await read("connection", "db")).toEqual({
    ...common,
    connId: "db",
    connType: "postgres",
    password: "p@ss/word",
    extra: { a: "b" },
  });
});

test("no secret is in the table, a reply or the audit log, and a masked reply can be sent back", async () => {
  const { host, api, read } = await start();
  const names = ["db_password", "MY_SECRET", "passwd", "Authorization", "api_key", "apikey", "access_token"];
  const replies = await Promise.all(names.map((key) => api.post("/variables", { key, value: "hunter2" })));
  const nested = await api.post("/variables", { key: "shop", value: { url: "u", auth: [{ api_key: "hunter2" }] } });
  const fields = { connection_id: "db", conn_type: "http", password: "hunter2", extra: { token: "hunter2", size: 1 } };
  const connection = await api.post("/connections", fields);
  replies.push(
    nested,
    connection,
    await api.get("/variables"),
    await api.get("/connections"),
    await api.get("/variables/passwd"),
  );
  replies.push(await api.request("POST", "/connections", { connection_id: "bad", uri: "x://a:hunter2@b:c" }));
  const stored = JSON.stringify(await host.items(""));
  expect([JSON.stringify(replies), stored].map((text) => /hunter2|aHVudGVyM/.test(text))).toEqual([false, false]);

  await api.patch("/variables/shop", { key: "shop", value: nested.value.replace('"u"', '"v"') });
  await api.patch("/variables/passwd", { key: "passwd", value: "***", description: "d" });
  await api.patch("/connections/db", { ...connection, host: "new", extra: connection.extra.replace("1", "2") });
  expect(await read("variable", "shop")).toBe('{"url":"v","auth":[{"api_key":"hunter2"}]}');
  expect(await read("variable", "passwd")).toBe("hunter2");
  expect(await read("connection", "db")).toMatchObject({
    host: "new",
    password: "hunter2",
    extra: { token: "hunter2", size: 2 },
  });
});

test("a secret that is copied into another's item does not open, and can be listed and replaced", async () => {
  const { host, api, read } = await start();
  for (const key of ["admin_password", "harmless"]) await api.post("/variables", { key, value: key });
  const { secrets } = host.engine.store;
  const [source, target] = await Promise.all(
    ["admin_password", "harmless"].map((name) => secrets.get({ secretKind: "variable", name })),
  );
  await secrets.update(target, { sealed: source.sealed });
  expect(await api.refusal("GET", "/variables/harmless")).toContain('409 The variable "harmless" cannot be decrypted.');
  expect((await api.get("/variables")).variables.map(({ value }) => value)).toEqual(["***", "***"]);
  await api.patch("/variables/harmless", { key: "harmless", value: "new" });
  expect(await read("variable", "harmless")).toBe("new");
});

test("a task sets and deletes variables, which the audit log shows", async () => {
  const { api, host } = await start();
  await api.post("/variables", { key: "old", value: "1" });
  await host.upload([
    dag(
      "d",
      {},
      () =>
        void task("t", async ({ variables }) => {
          await Promise.all([variables.set("mark", { at: new Date(0) }), variables.delete("old")]);
          return variables.getJson("mark");
        }),
    ),
  ]);
  expect(await (await host.run("d")).result("t")).toEqual({ at: "1970-01-01T00:00:00.000Z" });
  expect((await api.get("/variables")).variables.map(({ key }) => key)).toEqual(["mark"]);
  const { event_logs } = await api.get("/eventLogs?owner=dag:d/t");
  expect(event_logs.map(({ event }) => event).sort()).toEqual(["delete_variable", "set_variable"]);
});

test.for([
  ["POST", "/variables", { key: "taken", value: "b" }, '409 The variable "taken" exists.'],
  ["POST", "/variables", { key: "a?b", value: "b" }, "422 body.key: may hold only"],
  ["POST", "/variables", { key: "a" }, "422 body.value"],
  ["POST", "/variables", { key: "a", value: "x".repeat(256 * 1024 + 1) }, '413 The variable "a" is over 256 KiB.'],
  ["PATCH", "/variables/taken", { key: "other", value: "b" }, "cannot be renamed"],
  ["PATCH", "/variables/none", { key: "none", value: "b" }, '404 There is no stored variable "none"'],
  ["DELETE", "/connections/none", undefined, '404 There is no stored connection "none"'],
  ["POST", "/connections", { connection_id: "a" }, "Give conn_type, or a uri."],
  ["POST", "/connections", { connection_id: "a", uri: "x://", host: "h" }, "Give uri or fields, not both."],
  [
    "POST",
    "/connections",
    { connection_id: "a", conn_type: "x", extra: "{" },
    '400 Connection "a", from the request, has a wrong "extra"',
  ],
] as const)("%s %s is refused, and changes nothing (%#)", async ([method, path, body, message]) => {
  const { api } = await start();
  await api.post("/variables", { key: "taken", value: "x".repeat(256 * 1024) });
  expect(await api.refusal(method, path, body)).toContain(message);
  expect([(await api.get("/variables")).total_entries, (await api.get("/connections")).total_entries]).toEqual([1, 0]);
});
