import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { dag, task } from "../../shared/index.js";
import { journaled } from "../support/journal.js";
import { VirtualHost } from "../support/virtual-host.js";
import { nightly } from "./nightly.js";
import { orders } from "./orders.js";

/** A whole table, as an earlier release stored it in the middle of a run. */
const snapshot = (name: string) =>
  readFileSync(new URL(`./${name}.jsonl`, import.meta.url), "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

test("a run that began under DAG spec 1 goes on to its end, can be cleared, and its schedule goes on", async () => {
  const host = await VirtualHost.start([]);
  await host.restore(snapshot("spec-1"), [orders(true)]);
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

test("under DAG spec 2, tasks and a run waited in line: they keep their places and limits beside newer ones", async () => {
  const { host, journal } = await journaled(() => []);
  await host.restore(snapshot("spec-2"), [nightly(journal.lasting("5s"))]);
  const why = await host.api.get("/dags/nightly/dagRuns/first/taskInstances/dump/2/dependencies");
  expect(why.dependencies[0].reason).toMatch(/held by vacuum of nightly first \(queued\).* number 3 in line/);

  const urgent = dag("urgent", {}, () => void task("new", { pool: "db", priorityWeight: 9 }, journal.lasting("5s")));
  await host.upload([urgent], "other");
  await host.run("urgent");
  await host.pass("3m");
  expect(journal.started.slice(0, 6)).toEqual(["vacuum", "dump[0]", "dump[1]", "dump[2]", "dump[3]", "new"]);
  expect(journal.peak(undefined, ({ taskId }) => (taskId === "vacuum" ? 2 : 1))).toBe(2);
  expect(await host.api.runStates("nightly")).toEqual(["success", "success"]);
  await host.expectNothingLeft();
});

test("a stored user, API token and note are still what they were", async () => {
  const host = await VirtualHost.start([]);
  await host.restore(snapshot("accounts"), []);
  const { access_token } = await host.api.post("/auth/token", { username: "ada", password: "correct horse" });
  const [user, script] = [host.api.as(access_token), host.api.as("gustlet_not-a-secret_ci")];
  expect((await user.get("/api/gustlet/me")).grants).toEqual([{ role: "User", dags: ["noted"] }]);
  expect(await script.get("/api/gustlet/me")).toEqual({ name: "token:ci", grants: [{ role: "Op" }] });
  expect((await user.run("noted", "r").instance("t")).note).toBe("Checked");
});
