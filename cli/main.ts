import { runProgram } from "./program.js";

// A reader that has seen enough, such as `head`, must not crash a run.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

await runProgram(process.argv.slice(2));
