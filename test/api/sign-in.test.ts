import { expect, test } from "vitest";
import { dag, task } from "../../shared/index.js";
import { PASSWORD, signIn, tokenFor } from "../support/accounts.js";
import { noop } from "../support/outcomes.js";
import { VirtualHost } from "../support/virtual-host.js";

const ADA = "/api/gustlet/users/ada";

async function start() {
  const host = await VirtualHost.start([dag("d", {}, () => void task("t", noop))]);
  await host.api.post("/api/gustlet/users", { username: "ada", password: PASSWORD, role: "User" });
  return host;
}

test("a user signs in and acts under their name, and no password or token is stored or logged", async () => {
  const host = await start();
  const { status, access_token } = await signIn(host, "ada");
  const apiToken = await tokenFor(host, "Viewer");
  expect(status).toBe(201);
  expect((await host.api.as(access_token).post("/dags/d/dagRuns", {})).triggering_user_name).toBe("ada");
  const { event_logs } = await host.api.get("/eventLogs?owner=ada");
  expect(event_logs.map(({ event }) => event).sort()).toEqual(["login", "trigger_dag_run"]);
  const stored = JSON.stringify([
    await host.items("a"),
    await host.api.get(ADA),
    await host.api.get("/api/gustlet/tokens"),
  ]);
  expect(stored).toContain("scrypt");
  for (const secret of [PASSWORD, access_token, apiToken.slice(-20)]) expect(stored).not.toContain(secret);
});

test("a form signs in too", async () => {
  const host = await start();
  const body = new URLSearchParams({ username: "ada", password: PASSWORD, grant_type: "password" });
  expect((await host.app.request("/auth/token", { method: "POST", body })).status).toBe(201);
});

test("a session follows its user's role at once, and ends with a new password or with the user", async () => {
  const host = await start();
  const first = host.api.as((await signIn(host, "ada")).access_token);
  await host.api.patch(ADA, { role: "Viewer" });
  expect((await first.request("POST", "/dags/d/dagRuns", {})).status).toBe(403);

  const change = (password: string) =>
    first.request("PUT", "/api/gustlet/me/password", { password, new_password: "another one" });
  expect(await change("a guess")).toEqual({ status: 400, body: { detail: "The current password is wrong." } });
  expect((await change(PASSWORD)).status).toBe(204);
  expect((await first.request("GET", "/dags")).status).toBe(401);
  expect(JSON.stringify(await host.items("audit"))).not.toContain("another one");

  const second = host.api.as((await signIn(host, "ada", "another one")).access_token);
  expect(await second.get("/api/gustlet/me")).toEqual({ name: "ada", grants: [{ role: "Viewer" }] });
  await host.api.request("DELETE", ADA);
  await host.api.post("/api/gustlet/users", { username: "ada", password: "another one", role: "Admin" });
  expect((await second.request("GET", "/dags")).status).toBe(401);
});

test.for(["ada", "nobody"])("failed sign-ins as %s are slowed, even when they come at once", async (name) => {
  const host = await start();
  const guesses = await Promise.all(Array.from({ length: 9 }, () => signIn(host, name, "a guess")));
  expect(guesses.map(({ status }) => status).sort()).toEqual([401, 401, 401, 401, 401, 429, 429, 429, 429]);
  expect(await signIn(host, name)).toMatchObject({ status: 429, retryAfter: "1" });
  await host.pass("1s");
  expect(await signIn(host, name, "a guess")).toMatchObject({
    status: 401,
    detail: "The username or the password is wrong.",
  });
  expect(await signIn(host, name)).toMatchObject({ status: 429, retryAfter: "2" });
  await host.pass("2s");
  expect((await signIn(host, name)).status).toBe(name === "ada" ? 201 : 401);
});

test("a wrong user or token is refused with its cause", async () => {
  const { api } = await start();
  const user = { username: "sam", password: PASSWORD, role: "Op" };
  expect(await api.refusal("POST", "/api/gustlet/users", { ...user, username: "ada" })).toContain(
    '409 The user "ada" exists.',
  );
  expect(await api.refusal("POST", "/api/gustlet/users", { ...user, password: "short" })).toContain("8 characters");
  expect(await api.refusal("POST", "/api/gustlet/users", { ...user, role: "Veiwer" })).toContain(
    'Did you mean "Viewer"?',
  );
  expect(await api.refusal("POST", "/api/gustlet/users", { ...user, dags: [] })).toContain("names no DAG");
  expect(
    await api.refusal("POST", "/api/gustlet/tokens", { name: "ci", role: "Op", expires_at: "2020-01-01" }),
  ).toContain("has passed");
});
