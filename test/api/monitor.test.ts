import { expect, test } from "vitest";
import { VirtualHost } from "../support/virtual-host.js";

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
