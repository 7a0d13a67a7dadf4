import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { VirtualHost } from "../support/virtual-host.js";
import { orders } from "./orders.js";

// The whole table as it was stored with DAG spec 1, in the middle of a run: one index done, one queued, one in line.
const items = readFileSync(new URL("./spec-1.jsonl", import.meta.url), "utf8")
  .trim()
  .split("\n")
  .map((line) => JSON.parse(line));

test("a run that began under DAG spec 1 goes on to its end, can be cleared, and its schedule goes on", async () => {
  const host = await VirtualHost.start([]);
  await host.restore(items, [orders(true)]);
  const run = host.api.run("orders", "scheduled__2030-01-01T00:00:00+00:00");
  expect(await run.states()).toMatchObject({ "size[0]": "success", "size[1]": "queued", "size[2]": "scheduled" });
  await host.pass("12m");
  expect([await run.state(), await run.result("report")]).toEqual(["success", "BERN,CHUR,THUN"]);

  await run.clear({ task_ids: [["size", 1]], include_downstream: true });
  await host.pass("1h");
  expect([(await run.instance("report")).try_number, await run.result("report")]).toEqual([2, "BERN,CHUR,THUN"]);
  expect(await host.api.runStates("orders")).toEqual(["success", "success"]);
  await host.expectNothingLeft();
});
