import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, vi } from "vitest";
import { apiClient } from "./api-client.js";
import { ROOT, readText } from "./files.js";

interface Options {
  cwd?: string;
  env?: Record<string, string | undefined>;
  /** A command that sets something up and then becomes Node. */
  under?: string[];
}

/** Starts a Node script. `output` has its stdout and stderr. */
export function startNode(script: string, args: string[], { cwd = ROOT, env, under = [] }: Options = {}) {
  const [command, ...rest] = [...under, process.execPath, join(ROOT, script), ...args];
  const child = spawn(command, rest, {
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

/** Starts `gustlet dev` on a free port, and waits until it serves. */
export function startDev(args: string[], options?: Options) {
  return whenServing(gustlet(["dev", "--port", "0", ...args], options));
}

export async function whenServing(dev: ReturnType<typeof startNode>, timeout = 30_000) {
  await vi.waitFor(() => expect(dev.output()).toContain("Ctrl-C stops."), { timeout, interval: 50 });
  const [, url, token] = /(http:\/\/127\.0\.0\.1:\d+)\/#token=(\S+)/.exec(dev.output());
  const stop = (signal: NodeJS.Signals) => dev.child.kill(signal) && dev.ended;
  return { ...dev, url, token, stop, api: apiClient((path, init) => fetch(url + path, init), token) };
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
