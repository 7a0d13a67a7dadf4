import { expect, test } from "vitest";
import { startNode } from "../support/processes.js";

// A library that adds methods to zod's types in the user's project changes what is inferred from a schema.
test.each(["tsconfig.json", "tsconfig.extended-zod.json"])(
  "right inputs compile with the right types, and wrong ones do not compile (%s)",
  async (project) => {
    const compiler = startNode("node_modules/typescript/bin/tsc", ["--project", `test/types/${project}`]);
    expect(await compiler.ended).toEqual({ code: 0, output: "" });
  },
);
