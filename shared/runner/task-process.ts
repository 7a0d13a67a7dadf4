import { type ChildProcess, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { EventEmitter, once } from "node:events";
import { setTimeout as delay } from "node:timers/promises";
import type { CallControls, Services } from "../model/runner.js";
import { readOutput } from "./output.js";
import type { Answer, Question, Reply, Request } from "./protocol.js";
import { respond } from "./remote-services.js";

/** How long a stopped task has to clean up before it is killed. */
const STOP_GRACE_MS = 1000;
/** How long to wait for output that a process outside the group keeps open. */
const DRAIN_MS = 1000;

export interface ProcessOptions {
  /** The built `child.ts`. */
  script: string;
  env: NodeJS.ProcessEnv;
  heapMib: number;
}

export type Ending = { answer: Answer["value"] } | { died: string } | { stopped: unknown };

interface Hooks extends Pick<CallControls, "signal" | "onLog"> {
  services?: Services;
  onStart?(): void;
}

async function within(ms: number, event: Promise<unknown>): Promise<boolean> {
  const timer = new AbortController();
  try {
    return await Promise.race([event.then(() => true), delay(ms, false, { signal: timer.signal })]);
  } finally {
    timer.abort();
  }
}

/** One child process, with all that it starts, for one bundle. */
export class TaskProcess {
  isAlive = true;
  private readonly child: ChildProcess;
  private readonly events = new EventEmitter();
  private readonly closed: Promise<unknown>;
  private ranOutOfHeap = false;

  constructor(bundleRoot: string, { script, env, heapMib }: ProcessOptions) {
    const marker = `\u001e${randomUUID()}`;
    this.child = spawn(process.execPath, ["--enable-source-maps", `--max-old-space-size=${heapMib}`, script, marker], {
      cwd: bundleRoot,
      env,
      // A group of its own, so that one signal reaches whatever the task started, and Ctrl-C does not.
      detached: process.platform !== "win32",
      stdio: ["ignore", "pipe", "pipe", "ipc", "pipe"],
      serialization: "advanced",
    });
    this.closed = new Promise((resolve) => this.child.on("close", resolve));
    this.child.on("message", (reply: Reply) => this.events.emit(reply.type, reply));
    this.child.on("error", (error) => this.onDeath(`could not be started or reached (${error.message})`));
    this.child.on("exit", (code, signal) =>
      this.onDeath(signal ? `was killed by ${signal}` : `exited with code ${code}`),
    );
    for (const source of ["stdout", "stderr"] as const) this.listen(source, marker);
  }

  /** When this resolves, the process is either idle or gone. */
  async ask(request: Request, { signal, onLog, services, onStart = () => {} }: Hooks): Promise<Ending> {
    if (signal.aborted) return { stopped: signal.reason };
    this.events.on("log", onLog).on("started", onStart);
    this.events.on("question", async (question: Question) => {
      // The process may be gone by the time of the response, which is no fault.
      if (services) this.child.send(await respond(services, question), () => {});
    });
    const drained = Promise.all([once(this.events, "stdout ended"), once(this.events, "stderr ended")]);
    const answered = once(this.events, "answer").then(([answer]) => answer as Answer);
    const died = once(this.events, "died").then(([how]) => how as string);
    const listening = new AbortController();
    const stopped = once(signal, "abort", { signal: listening.signal }).then(() => undefined);
    this.child.send?.(request);

    try {
      const first = await Promise.race([answered, died, stopped]);
      if (typeof first === "object") {
        if (!(await within(DRAIN_MS, drained)) || !first.reusable) await this.kill();
        return { answer: first.value };
      }
      if (first === undefined) {
        this.signalGroup("SIGTERM");
        await within(STOP_GRACE_MS, Promise.race([answered, died]));
      }
      await this.kill();
      if (first === undefined) return { stopped: signal.reason };
      return { died: this.ranOutOfHeap ? "ran out of memory" : first };
    } finally {
      listening.abort();
      this.events.removeAllListeners();
    }
  }

  async kill(): Promise<void> {
    this.signalGroup("SIGKILL");
    this.isAlive = false;
    if (await within(DRAIN_MS, this.closed)) return;
    for (const stream of this.child.stdio) stream?.destroy();
  }

  private onDeath(how: string): void {
    this.signalGroup("SIGKILL");
    this.isAlive = false;
    this.events.emit("died", how);
  }

  private signalGroup(signal: NodeJS.Signals): void {
    // Once the group is gone, its number may be another's.
    if (!this.isAlive || this.child.pid === undefined) return;
    try {
      process.kill(process.platform === "win32" ? this.child.pid : -this.child.pid, signal);
    } catch {
      // It has ended already.
    }
  }

  private listen(source: "stdout" | "stderr", marker: string): void {
    const stream = this.child[source];
    if (!stream) return;
    readOutput(stream, marker, {
      onLine: (text) => {
        this.ranOutOfHeap ||= source === "stderr" && text.includes("JavaScript heap out of memory");
        this.events.emit("log", { level: source === "stdout" ? "info" : "error", source, text });
      },
      onSignal: (signal) =>
        signal === "end" ? this.events.emit(`${source} ended`) : this.events.emit("log", { ...signal, source: "task" }),
    });
  }
}
