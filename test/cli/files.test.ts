import { statSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { readEntities } from "../../cli/files/import.js";
import { tokenFor } from "../support/accounts.js";
import { cli, pointCliAt } from "../support/cli.js";
import { readText, tempFolder } from "../support/files.js";
import { VirtualHost } from "../support/virtual-host.js";

const saved = (name: string, content: string | Uint8Array) => join(tempFolder({ [name]: content }), name);
const read = async (noun, name: string, content: string | Uint8Array, options = {}) => [
  ...(await readEntities(noun, saved(name, content), options)).values(),
];

async function start() {
  const host = await VirtualHost.start([]);
  pointCliAt(host);
  const stored = async (noun: string) =>
    (await host.api.get(`/api/gustlet/secrets/${noun}s?limit=100`)).secrets.map((each) => ({
      ...each,
      value: JSON.parse(each.value),
    }));
  return { host, stored };
}

const utf16 = (text: string) => Buffer.from(text, "utf16le");
const AS_SAVED: Record<string, (text: string) => string | Uint8Array> = {
  "a byte order mark": (text) => `\uFEFF${text}`,
  "UTF-16": (text) => utf16(`\uFEFF${text}`),
  "big-endian UTF-16": (text) => utf16(`\uFEFF${text}`).swap16(),
  "UTF-16 with no mark": utf16,
  "windows-1252": (text) => Buffer.from(text.replace("€", "\x80"), "latin1"),
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  "blank lines": (text) => `\n \n${text.replace("\n", "\n\n")}\n\n`,
  "no last line end": (text) => text.trimEnd(),
};
const CLEAN = {
  "v.json": '{\n\t"city": "Zürich €",\n\t"rows": 5\n}\n',
  "v.yaml": "city: Zürich €\nrows: 5\n",
  "v.env": "city=Zürich €\n# a comment\nrows=5\n",
};

test.for(Object.keys(AS_SAVED))("a file with %s gives what a clean one does", async (how) => {
  const quiet = vi.spyOn(console, "error").mockImplementation(() => {});
  for (const [name, text] of Object.entries(CLEAN)) {
    expect(await read("variable", name, AS_SAVED[how](text)), name).toEqual([
      { key: "city", value: "Zürich €" },
      { key: "rows", value: "5" },
    ]);
  }
  quiet.mockRestore();
});

test("another code page is refused, until it is named", async () => {
  const cyrillic = Buffer.concat([Buffer.from("city="), Buffer.from([0xcc, 0xee, 0xf1, 0xea, 0xe2, 0xe0])]);
  await expect(read("variable", "v.env", cyrillic)).rejects.toThrow("or name its --encoding");
  expect(await read("variable", "v.env", cyrillic, { encoding: "windows-1251" })).toEqual([
    { key: "city", value: "Москва" },
  ]);
});

test("values keep their digits and their text", async () => {
  const json =
    '{"id": 12345678901234567890, "rate": 1.10, "deep": {"a": [1e3, NaN, null, "\\ud83d\\ude00"]}, "w": {"value": {"value": 1}, "description": "d"}, "own": {"value": 1, "unit": "kg"}, "__proto__": true}';
  expect((await read("variable", "v.json", json)).map(({ value }) => value)).toEqual([
    ...[
      "12345678901234567890",
      "1.10",
      '{"a": [1e3, NaN, null, "😀"]}',
      '{"value": 1}',
      '{"value": 1, "unit": "kg"}',
      "true",
    ],
  ]);
  const yaml =
    "base: &base {conn_type: http, password: 0123, login: no, port: '80', extra_dejson: {y: n, day: 2030-01-01, on: yes}}\nsame: {<<: *base}\n";
  const fields = {
    conn_type: "http",
    password: "0123",
    login: "no",
    port: 80,
    extra: '{"y": "n", "day": "2030-01-01", "on": true}',
  };
  expect(await read("connection", "c.yml", yaml)).toMatchObject([fields, fields]);
});

test.for([
  ["variables", "v.json", '{"good": 1, "bad": hunter22}', "line 1: it is not JSON (text needs double quotes)"],
  ["variables", "v.json", '{"good": 1,\n"bad": "hunter22', "line 2: it is not JSON"],
  ["variables", "v.json", '{"good": 1, "bad": 1, "bad": 2}', 'variable "bad": It is there twice.'],
  ["variables", "v.json", '["good"]', "does not map names to values"],
  ["variables", "v.json", " \n", "it is empty"],
  ["variables", "v.json", `{"good": 1, "bad": "${"x".repeat(300_000)}"}`, 'The variable "bad" is over 256 KiB'],
  ["variables", "v.env", "good=1\nhunter22", "line 2: it is not of the form NAME=value"],
  ["variables", "v.yaml", "good: 1\nbad?: 2", 'variable "bad?": key:'],
  ["pools", "p.json", '{"good": {"slots": 1}, "bad": {"slots": "many"}}', 'pool "bad": slots:'],
  ["pools", "p.json", '{"good": {"slots": 1}, "bad": 4}', 'pool "bad": It has no fields.'],
  [
    "connections",
    "c.env",
    "good=http://a\nbad=hunter22",
    'connection "bad": Connection "bad", from the file, is neither',
  ],
  ["connections", "c.yaml", "good: http://a\nbad: {conn_type: http, pasword: hunter22}", "does not support pasword"],
  ["connections", "c.json", '{"good": "http://a", "bad": {"conn_type": "http", "extra": "hunter22"}}', 'wrong "extra"'],
])(
  "an import of %s from a bad %s names the fault, quotes no secret and changes nothing (%#)",
  async ([what, name, content, message]) => {
    const { host } = await start();
    const { code, err } = await cli(`${what} import`, saved(name, content));
    expect([code, err]).toEqual([2, expect.stringContaining(message)]);
    expect(err).not.toContain("hunter22");
    expect((await host.api.request("GET", `/${what}/good`)).status).toBe(404);
  },
);

test("what exists is overwritten, skipped or a reason to stop, also past the first request", async () => {
  const { host } = await start();
  await cli("variables set k250 old");
  const file = saved("v.env", Array.from({ length: 251 }, (_, n) => `k${n}=new\n`).join(""));
  const state = async () => [
    (await host.api.get("/variables?limit=0")).total_entries,
    (await cli("variables get k250")).out,
  ];
  expect((await cli("variables import -a fail", file)).err).toContain("because these exist: k250");
  expect(await state()).toEqual([1, "old"]);
  expect((await cli("variables import -a skip", file)).out).toBe(
    "Imported 250 variables, and skipped those that exist: k250",
  );
  expect(await state()).toEqual([251, "old"]);
  await cli("variables import", saved("v.env", "k250=new"));
  expect(await state()).toEqual([251, "new"]);
});

test.for(["json", "yaml", "env", "env --serialization-format json"])(
  "connections come back whole from an export as %s",
  async (form) => {
    const { host, stored } = await start();
    const password = "p@ss/w:rd?#% \"é'";
    await host.api.post("/connections", {
      connection_id: "a",
      conn_type: "google_cloud",
      host: "https://Example.com/v1",
      port: 8443,
      login: "no",
      password,
      extra: { n: 1, s: "2" },
    });
    await host.api.post("/connections", {
      connection_id: "b",
      conn_type: "sqlite",
      host: "/data/x.db",
      schema: "a/b",
      extra: { mode: "read only" },
    });
    const [before, file] = [await stored("connection"), join(tempFolder(), "out")];
    await cli(`connections export ${file} --file-format ${form}`);
    expect(statSync(file).mode & 0o077).toBe(0);
    await host.api.patch("/connections/a", { connection_id: "a", conn_type: "http", schema: "changed" });
    expect((await cli(`connections import ${file} --file-format ${form.split(" ")[0]} --overwrite`)).out).toBe(
      "Imported 2 connections",
    );
    expect(await stored("connection")).toEqual(before);
  },
);

test("an export of secrets is for an Admin, and leaves an entry in the audit log", async () => {
  const { host } = await start();
  await cli("variables set api_key", "two\nlines");
  const file = join(tempFolder(), "v.json");
  expect((await cli("variables export - --file-format env")).err).toContain('cannot hold the variable "api_key"');
  await cli(`variables export ${file}`);
  expect(JSON.parse(readText(file))).toEqual({ api_key: "two\nlines" });
  expect((await host.api.get("/eventLogs?event=export_variables")).event_logs).toMatchObject([
    { owner: "admin" },
    { owner: "admin" },
  ]);

  vi.stubEnv("GUSTLET_TOKEN", await tokenFor(host, "Op"));
  for (const what of ["variables", "connections"]) {
    expect(await cli(`${what} export ${file}`)).toMatchObject({
      code: 2,
      err: expect.stringContaining("needs the role Admin"),
    });
  }
  expect(readText(file)).toContain("api_key");
  expect(JSON.parse((await cli("pools export -")).out)).toMatchObject({
    default_pool: { slots: 128, include_deferred: false },
  });
});

test("a .env file is read as Airflow reads it, with a warning where other tools would differ", async () => {
  await start();
  expect((await cli("variables import", saved("v.env", 'a="x"\nb=x # why\nc=x#y'))).err).toMatch(
    /part of the value of: a and b$/,
  );
  expect((await cli("variables get a")).out).toBe('"x"');
});
