import { spawn } from "node:child_process";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { ROOT } from "./files.js";

interface Options {
  cwd?: string;
  env?: Record<string, string | undefined>;
}

/** Starts a Node script. `output` has its stdout and stderr. */
export function startNode(script: string, args: string[], { cwd = ROOT, env }: Options = {}) {
  const child = spawn(process.execPath, [join(ROOT, script), ...args], {
    cwd,
    env: { ...process.env, NO_COLOR: "1", ...env },
    stdio: ["ignore", "pipe", "pipe"],
  });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text) => {
      output += text;
    });
  }
  return {
    child,
    output: () => output,
    printed: (text: string) => expect.poll(() => output).toContain(text),
    ended: new Promise<{ code: number | null; output: string }>((resolve) => {
      child.on("close", (code) => resolve({ code, output }));
    }),
  };
}

/** Starts the `gustlet` command, and kills it if it outlives the test. */
export function gustlet(args: string[], options?: Options) {
  const started = startNode("cli/bin.js", args, options);
  onTestFinished(async () => {
    started.child.kill("SIGKILL");
    await started.ended;
  });
  return started;
}
