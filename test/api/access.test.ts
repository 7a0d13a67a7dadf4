import { expect, test } from "vitest";
import { TOKEN } from "../support/api-client.js";
import { VirtualHost } from "../support/virtual-host.js";

const OPEN = ["GET /", "GET /api/v2/monitor/health", "GET /api/v2/version"];

test.each([
  ["no token", undefined],
  ["a wrong token", "Bearer wrong"],
  ["a token that only starts right", `Bearer ${TOKEN}x`],
  ["an empty token", "Bearer "],
  ["another scheme", `Basic ${TOKEN}`],
])("with %s, every route but health, version and the front page is closed", async (_, authorization) => {
  const host = await VirtualHost.start([]);
  const routes = new Set(host.app.routes.filter(({ method }) => method !== "ALL").map((r) => `${r.method} ${r.path}`));
  const answered = [];
  for (const route of [...routes, "GET /api/v2/unknown"]) {
    const [method, path] = route.replace(/:[^/]+/g, "1").split(" ");
    const reply = await host.app.request(path, { method, headers: authorization ? { authorization } : {} });
    if (reply.status !== 401) answered.push(route);
  }
  expect(answered).toEqual(OPEN);
  expect(routes.size).toBeGreaterThan(20);
});

test("health follows the ticks and the table", async () => {
  const host = await VirtualHost.start([]);
  const health = () => host.api.get("/monitor/health");
  await host.pass("1m");
  expect(await health()).toMatchObject({
    metadatabase: { status: "healthy" },
    scheduler: { status: "healthy", latest_scheduler_heartbeat: "2030-01-01T00:01:00Z" },
  });

  host.ticks = false;
  await host.pass("3m");
  expect((await health()).scheduler.status).toBe("unhealthy");

  host.fault = () => "refuse";
  expect((await health()).metadatabase.status).toBe("unhealthy");
  expect(host.faultsLogged.splice(0)).toHaveLength(1);
});

test("a fault is logged, and the caller learns nothing of its inside", async () => {
  const host = await VirtualHost.start([]);
  host.fault = () => "refuse";
  expect(await host.api.request("GET", "/dags")).toEqual({
    status: 500,
    body: { detail: "Gustlet could not answer. The cause is in the API function's log." },
  });
  expect(host.faultsLogged.splice(0)).toMatchObject([{ error: { message: "QueryCommand was refused" } }]);
});
