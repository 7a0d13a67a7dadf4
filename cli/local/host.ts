import { randomUUID } from "node:crypto";
import { bundlesHandler } from "../../functions/handlers/bundles.js";
import type { Handler } from "../../functions/handlers/lambda.js";
import { schedulerHandler, TICK } from "../../functions/handlers/scheduler.js";
import { workerHandler } from "../../functions/handlers/worker.js";
import { systemClock as clock, randomToken } from "../../functions/system.js";
import { createEngine, type Engine } from "../../shared/engine/engine.js";
import { readReport } from "../../shared/engine/register-bundle.js";
import { resume } from "../../shared/engine/resume.js";
import { blobKeys } from "../../shared/model/blob-keys.js";
import type { BundleReport } from "../../shared/model/bundle.js";
import { LAMBDA_MAX_SECONDS } from "../../shared/model/limits.js";
import type { Logger } from "../../shared/model/ports.js";
import type { Runner } from "../../shared/model/runner.js";
import type { Settings } from "../../shared/model/settings.js";
import { Store } from "../../shared/store/store.js";
import { Table } from "../../shared/store/table.js";
import { embeddedClient, LOCAL_TABLE } from "./embedded-table.js";
import { FolderBlobs } from "./folder-blobs.js";
import type { Home } from "./home.js";
import { LocalRunner } from "./local-runner.js";
import { MemoryQueue } from "./memory-queue.js";

const TICK_EVERY_MS = 10_000;
/** How long running tasks get to finish when the host stops. */
const STOP_GRACE_MS = 2000;
const BUNDLE_NAME = "default";
const STOPPED = "Gustlet was stopped while this task was running.";

export interface HostOptions {
  home: Home;
  workers: number;
  settings: Settings;
  logger: Logger;
}

/** Calls a handler as Lambda would, with as much time as Lambda allows. */
function invoke<Result>(handler: Handler<Result>, event: unknown): Promise<Result> {
  const deadline = clock.now() + LAMBDA_MAX_SECONDS * 1000;
  return handler(event, { awsRequestId: randomUUID(), getRemainingTimeInMillis: () => deadline - clock.now() });
}

/** The functions of the stack in one process, with local stand-ins for the services between them. */
export class LocalHost {
  readonly engine: Engine;
  readonly runner: LocalRunner;
  private readonly queues = { work: new MemoryQueue(), timers: new MemoryQueue() };
  private readonly stopping = new AbortController();
  private readonly shutdown = new AbortController();
  private ticking?: Promise<void>;

  constructor(private readonly options: HostOptions) {
    const { home, settings } = options;
    // What a shutdown cuts short is no fault.
    const logger: Logger = {
      info: (...entry) => options.logger.info(...entry),
      error: (...entry) => this.shutdown.signal.aborted || options.logger.error(...entry),
    };
    const store = new Store(new Table(embeddedClient(home.dynalite), LOCAL_TABLE, clock), randomToken);
    const blobs = new FolderBlobs(home.blobsFolder);
    this.engine = createEngine({ store, blobs, queues: this.queues, clock, newToken: randomToken, logger, settings });
    this.runner = new LocalRunner(blobs, home.scratchFolder);
  }

  /** Picks up what the last process left unfinished, and starts to work. */
  async start(): Promise<void> {
    const { engine, queues, options } = this;
    await resume(engine);
    const [scheduler, worker] = [schedulerHandler(engine), workerHandler(engine, this.runner, this.shutdown.signal)];
    queues.timers.consume({ handle: (event) => invoke(scheduler, event), batchSize: 10, concurrency: 2 });
    queues.work.consume({ handle: (event) => invoke(worker, event), batchSize: 1, concurrency: options.workers });
    await invoke(scheduler, TICK);
    this.ticking = this.keepTicking(scheduler);
  }

  /** Does what an upload to the bucket sets off. `runner` is the one that evaluates the files. */
  async upload(zip: Uint8Array, runner: Runner = this.runner): Promise<BundleReport> {
    const key = blobKeys.upload(BUNDLE_NAME);
    await this.engine.blobs.put(key, zip);
    await invoke(bundlesHandler(this.engine, runner), { detail: { object: { key } } });
    const report = await readReport(this.engine.blobs, BUNDLE_NAME);
    if (!report) throw new Error("The bundles function left no report.");
    return report;
  }

  /** Ends all work. A try that is cut short fails, and follows its retries after the next start. */
  async stop(): Promise<void> {
    this.stopping.abort();
    const drained = Promise.all([this.queues.work.stop(), this.queues.timers.stop(), this.ticking]);
    await Promise.race([drained, clock.sleep(STOP_GRACE_MS, this.shutdown.signal)]);
    this.shutdown.abort(STOPPED);
    await drained;
    await this.runner.close(STOPPED);
  }

  private async keepTicking(scheduler: Handler<unknown>): Promise<void> {
    const { signal } = this.stopping;
    for (await clock.sleep(TICK_EVERY_MS, signal); !signal.aborted; await clock.sleep(TICK_EVERY_MS, signal)) {
      // The handler has logged the failure, and the next tick makes up for it.
      await invoke(scheduler, TICK).catch(() => {});
    }
  }
}
