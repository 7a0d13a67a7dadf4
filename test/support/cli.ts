import { onTestFinished, vi } from "vitest";
import { runProgram } from "../../cli/program.js";
import { TOKEN } from "./api-client.js";
import type { VirtualHost } from "./virtual-host.js";

/** Runs the command in this process. Text is split at its spaces, so an argument that has any goes after it. */
export async function cli(line: string, ...more: string[]) {
  const [out, err] = [[], []];
  const spies = [
    vi.spyOn(console, "log").mockImplementation((text) => out.push(text)),
    vi.spyOn(console, "error").mockImplementation((text) => err.push(text)),
  ];
  try {
    await runProgram([...line.split(" "), ...more]);
    return { code: Number(process.exitCode ?? 0), out: out.join("\n"), err: err.join("\n") };
  } finally {
    process.exitCode = undefined;
    for (const spy of spies) spy.mockRestore();
  }
}

export async function cliJson(line: string, ...more: string[]) {
  const { code, out, err } = await cli(line, ...more, "-o", "json");
  if (code !== 0) throw new Error(`"${line}" exited with ${code}: ${err}`);
  return JSON.parse(out);
}

/** Points the command at a host for the rest of the test. `between` runs before each request. */
export function pointCliAt(host: VirtualHost, between: () => Promise<unknown> = () => host.settle()) {
  vi.stubEnv("GUSTLET_URL", "http://127.0.0.1:1");
  vi.stubEnv("GUSTLET_TOKEN", TOKEN);
  vi.stubGlobal("fetch", (request: Request) => between().then(() => host.app.fetch(request)));
  onTestFinished(() => void vi.unstubAllEnvs().unstubAllGlobals());
}
