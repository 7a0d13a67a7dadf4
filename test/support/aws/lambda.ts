import { type ChildProcess, fork } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { tempFolder } from "../files.js";

const RUNTIME = fileURLToPath(new URL("lambda-runtime.js", import.meta.url));

/** A function of the template. Like Lambda, it starts a process for each invocation that finds none idle. */
export class Lambda {
  readonly logLines: string[] = [];
  clockAheadMs = 0;
  private readonly started: ChildProcess[] = [];
  private readonly idle: ChildProcess[] = [];

  constructor(
    private readonly properties,
    private readonly codeFolder: string,
    private readonly endpoint: string,
  ) {}

  async invoke(event: object) {
    const instance = this.idle.pop() ?? this.start();
    instance.send({ event, timeoutMs: this.properties.Timeout * 1000, clockAheadMs: this.clockAheadMs });
    const [{ result, error }] = await once(instance, "message");
    this.idle.push(instance);
    if (error) throw new Error(`${this.properties.name} failed: ${error}`);
    return result;
  }

  async stop() {
    const running = this.started.filter(({ exitCode, signalCode }) => exitCode === null && signalCode === null);
    await Promise.all(running.map((instance) => instance.kill("SIGKILL") && once(instance, "exit")));
  }

  private start() {
    const { name, Handler, MemorySize, Environment } = this.properties;
    const env = {
      ...Environment.Variables,
      PATH: process.env.PATH,
      TMPDIR: tempFolder(),
      _HANDLER: Handler,
      AWS_LAMBDA_FUNCTION_NAME: name,
      AWS_LAMBDA_FUNCTION_MEMORY_SIZE: String(MemorySize),
      AWS_REGION: "us-east-1",
      // The key tells the endpoint which function calls.
      AWS_ACCESS_KEY_ID: name,
      AWS_SECRET_ACCESS_KEY: "dummy",
      AWS_ENDPOINT_URL: this.endpoint,
      AWS_EC2_METADATA_DISABLED: "true",
      AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: "true",
    };
    const instance = fork(RUNTIME, { cwd: this.codeFolder, env, execArgv: [], silent: true });
    for (const input of [instance.stdout, instance.stderr]) {
      createInterface({ input }).on("line", (line) => this.logLines.push(line));
    }
    this.started.push(instance);
    return instance;
  }
}
