import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { ROOT, readText } from "./files.js";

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

/** A process that has ended but that nobody has reaped, as in a container with no init, does not count. */
export function isRunning(pid: number) {
  if (existsSync("/proc/self")) return /\) [^Z] /.test(readText(`/proc/${pid}/stat`));
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}
