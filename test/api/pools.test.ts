import { expect, test } from "vitest";
import { VirtualHost } from "../support/virtual-host.js";

test("a pool is created, changed field by field, listed and deleted", async () => {
  const { api } = await VirtualHost.start([]);
  expect(await api.request("POST", "/pools", { name: "db", slots: 2, description: "Warehouse" })).toMatchObject({
    status: 201,
    body: { name: "db", slots: 2, open_slots: 2, occupied_slots: 0, description: "Warehouse" },
  });
  expect(await api.patch("/pools/db?update_mask=slots", { slots: -1, description: "Masked out" })).toMatchObject({
    slots: -1,
    description: "Warehouse",
  });
  expect(await api.patch("/pools/db", { description: null })).toMatchObject({ slots: -1, description: null });
  expect((await api.get("/pools")).pools).toMatchObject([{ name: "db" }, { name: "default_pool" }]);
  expect((await api.request("DELETE", "/pools/db")).status).toBe(204);
  expect((await api.request("GET", "/pools/db")).status).toBe(404);
});

test.each([
  ["POST", "/pools", { name: "default_pool", slots: 1 }, 409],
  ["POST", "/pools", { name: "a#b", slots: 1 }, 422],
  ["POST", "/pools", { name: "db", slots: -2 }, 422],
  ["POST", "/pools", { name: "db", slots: 1, include_deferred: "yes" }, 422],
  ["PATCH", "/pools/db", { slots: 1 }, 404],
  ["PATCH", "/pools/default_pool", { pool: "renamed", slots: 1 }, 400],
  ["DELETE", "/pools/default_pool", undefined, 400],
  ["DELETE", "/pools/db", undefined, 404],
])("%s %s %j is refused, and changes nothing", async (method, path, body, expectedStatus) => {
  const { api } = await VirtualHost.start([]);
  expect((await api.request(method, path, body)).status).toBe(expectedStatus);
  expect((await api.get("/pools")).pools).toMatchObject([{ name: "default_pool", slots: 128 }]);
});
