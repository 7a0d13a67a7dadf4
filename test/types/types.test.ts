import { expect, test } from "vitest";
import { startNode } from "../support/processes.js";

test("right inputs compile with the right types, and wrong ones do not compile", async () => {
  const compiler = startNode("node_modules/typescript/bin/tsc", ["--project", "test/types"]);
  expect(await compiler.ended).toEqual({ code: 0, output: "" });
});
