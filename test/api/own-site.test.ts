import { expect, test } from "vitest";
import { ownSiteOnly } from "../../cli/local/own-site.js";

const guarded = ownSiteOnly(
  () => new Response("served"),
  () => "https://gustlet.example.com",
);

test.for([
  ["http://127.0.0.1:8080", undefined, 200],
  ["http://localhost:9000", "http://localhost:9000", 200],
  ["http://gustlet.example.com", "https://gustlet.example.com", 200],
  ["http://127.0.0.1:8080", "http://127.0.0.1:3000", 403],
  ["http://127.0.0.1:8080", "https://other.example", 403],
  ["http://127.0.0.1:8080", "null", 403],
  ["http://other.example:8080", undefined, 403],
  ["http://localhost.other.example:8080", "http://localhost.other.example:8080", 403],
] as const)("the local server answers a request for %s from %s with %i", async ([url, origin, status]) => {
  expect((await guarded(new Request(url, { headers: origin ? { origin } : {} }))).status).toBe(status);
});
