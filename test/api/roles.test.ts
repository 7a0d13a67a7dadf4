import { expect, test } from "vitest";
import { ROUTES } from "../../shared/api/routes/index.js";
import { asset, dag, task } from "../../shared/index.js";
import { ROLES } from "../../shared/model/role.js";
import { PASSWORD, signIn, tokenFor } from "../support/accounts.js";
import { TOKEN } from "../support/api-client.js";
import { noop } from "../support/outcomes.js";
import { VirtualHost } from "../support/virtual-host.js";

const OPEN = ["POST /auth/token", "POST /auth/token/cli", "GET /api/v2/monitor/health", "GET /api/v2/version"];

/** The policy, written apart from the routes. The first rule that fits counts. */
const LEAST_ROLES: [RegExp, string][] = [
  [/gustlet\/(users|tokens|secrets|cleanups)/, "Admin"],
  [/v2\/(variables|connections)|gustlet\/events/, "Op"],
  [/^GET|\/list$|gustlet\/me/, "Viewer"],
  [/v2\/pools|assets\/events|queuedEvents/, "Op"],
  [/./, "User"],
];

const nameOf = ({ method, path }) => `${method} ${path}`;

async function statusOf(host: VirtualHost, { method, path }, authorization?: string) {
  const url = path.replace(/\{\w+\}/g, "1");
  return (await host.app.request(url, { method, headers: authorization ? { authorization } : {} })).status;
}

test("every route is closed to no token, a wrong one and an expired one, but for signing in, health and version", async () => {
  const host = await VirtualHost.start([]);
  await host.api.post("/api/gustlet/users", { username: "ada", password: PASSWORD, role: "Admin" });
  const session = (await signIn(host, "ada")).access_token;
  const expiring = await tokenFor(host, "Admin", { expires_at: "2030-01-02" });
  const [live, revoked] = [await tokenFor(host, "Admin"), await tokenFor(host, "Admin", { name: "gone" })];
  for (const token of [session, expiring, revoked]) await host.api.as(token).get("/dags");
  await host.api.request("DELETE", "/api/gustlet/tokens/gone");
  host.clock.moveTo(Date.parse("2030-01-02T00:00:11Z"));

  const [, claims] = (await signIn(host, "ada")).access_token.split(".");
  const unsigned = `${btoa('{"alg":"none"}').replaceAll("=", "")}.${claims}.`;
  const tokens = ["wrong", `${TOKEN}x`, `${live}x`, "", session, expiring, revoked, unsigned];
  for (const authorization of [undefined, `Basic ${TOKEN}`, ...tokens.map((token) => `Bearer ${token}`)]) {
    const answered = [];
    for (const route of [...ROUTES, { method: "GET", path: "/api/v2/unknown" }]) {
      if ((await statusOf(host, route, authorization)) !== 401) answered.push(nameOf(route));
    }
    expect(answered, authorization).toEqual(OPEN);
  }
  const served = new Set(host.app.routes.filter(({ method }) => method !== "ALL").map(nameOf));
  expect(served.size, "only the UI's page and its files are not among the routes").toBe(ROUTES.length + 2);
});

test.for(ROLES)("%s reaches the routes of that role and the lower ones, and no others", async (role) => {
  const host = await VirtualHost.start([]);
  const authorization = `Bearer ${await tokenFor(host, role)}`;
  const [refused, expected] = [[], []];
  for (const route of ROUTES.filter((each) => !OPEN.includes(nameOf(each)))) {
    const status = await statusOf(host, route, authorization);
    expect(status, nameOf(route)).not.toBe(401);
    if (status === 403) refused.push(nameOf(route));
    const [, least] = LEAST_ROLES.find(([pattern]) => pattern.test(nameOf(route)));
    if (ROLES.indexOf(least as never) > ROLES.indexOf(role)) expected.push(nameOf(route));
  }
  expect(refused).toEqual(expected);
});

const pipeline = (id: string) =>
  dag(id, { tags: [id], schedule: "@daily", startDate: "2020-01-01", endDate: "2020-01-01" }, () => {
    task("t", { outlets: [asset("s3://shared")] }, () => 1);
    task("m", { expand: { n: [1] } }, noop);
  });

test("a role that is narrowed to some DAGs learns nothing of the others, and changes nothing there", async () => {
  const host = await VirtualHost.start([pipeline("sales_eu")]);
  await host.upload(
    [pipeline("payroll"), dag("payroll_after", { schedule: [asset("s3://shared")] }, () => void task("t", noop))],
    "hr",
  );
  for (const id of ["sales_eu", "payroll"]) {
    await host.run(id, { dag_run_id: "1" });
    await host.api.post("/backfills", { dag_id: id, from_date: "2021-01-01", to_date: "2021-01-01" });
  }
  await host.settle();
  await host.api.pause("payroll_after");
  await host.api.postEvent("s3://shared");
  const [{ id: assetId }] = (await host.api.get("/assets")).assets;
  const api = host.api.as(await tokenFor(host, "Admin", { dags: ["sales_*"] }));

  const fill = (path: string, dagId: string) =>
    path
      .replace("{dag_id}", dagId)
      .replace("{task_id}", dagId === "~" ? "~" : "t")
      .replace("{asset_id}", assetId)
      .replace("xcomBytes", "xcomBytes?key=1")
      .replace(/\{\w+\}/g, "1");
  const shown = [];
  for (const { method, path, takesAll } of ROUTES) {
    if (path.includes("{dag_id}")) {
      const { status } = await api.request(method, fill(path, "payroll"), method === "GET" ? undefined : {});
      // A body is checked before it is known which DAG it names.
      expect(method === "GET" || method === "DELETE" ? [403] : [403, 422], `${method} ${path}`).toContain(status);
    }
    const isList = method === "GET" || path.endsWith("/list");
    if (isList && (takesAll || !path.includes("{dag_id}")))
      shown.push((await api.request(method, fill(path, "~"), method === "GET" ? undefined : {})).body);
  }
  expect(JSON.stringify(shown)).not.toContain("payroll");
  expect(JSON.stringify(shown).split("sales_eu").length).toBeGreaterThan(20);

  const backfill = { dag_id: "payroll", from_date: "2022-01-01", to_date: "2022-01-01" };
  expect(await api.refusal("POST", "/backfills", backfill)).toMatch(
    /^403 This needs the role User for DAG "payroll", and .* has Admin for sales_\*/,
  );
  expect((await api.request("PUT", "/backfills/2/cancel")).status).toBe(403);
  expect((await api.request("PATCH", "/dags/payroll", { is_paused: true })).status).toBe(403);
  expect((await api.request("GET", "/eventLogs?dag_id=payroll")).status).toBe(403);
  expect(await api.refusal("GET", "/variables")).toContain("403 This needs the role Op for all DAGs");
  expect((await api.patch("/dags?dag_id_pattern=~", { is_paused: true })).total_entries).toBe(1);
  expect((await host.api.get("/dags/payroll")).is_paused).toBe(false);
});

test("only an Admin sees in the audit log what is not about a DAG", async () => {
  const host = await VirtualHost.start([pipeline("d")]);
  await host.api.pause("d");
  const api = host.api.as(await tokenFor(host, "Op"));
  const [upload] = (await host.api.get("/eventLogs?event=upload_bundle")).event_logs;
  expect((await api.get("/eventLogs")).event_logs.map(({ event }) => event)).toEqual(["patch_dag"]);
  expect((await api.request("GET", `/eventLogs/${upload.event_log_id}`)).status).toBe(404);
});
