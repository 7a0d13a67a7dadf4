import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { settingsFromEnvironment } from "../../functions/environment.js";
import type { BundleReport } from "../../shared/model/bundle.js";
import { GustletError } from "../../shared/model/errors.js";
import type { Runner } from "../../shared/model/runner.js";
import type { DagSpec } from "../../shared/model/spec.js";
import { buildBundle } from "../bundler/build-bundle.js";
import { resolveDagFolder } from "../bundler/dag-folder.js";
import { terminalLogger } from "../terminal.js";
import { lackOfRoom } from "./disk.js";
import { type Home, openHome } from "./home.js";
import { type HostOptions, LocalHost } from "./host.js";
import { policiesFrom } from "./policies.js";

const WORKERS = 16;

export type ThrowawayOptions = Partial<Pick<HostOptions, "settings" | "clock" | "borrowedSecrets">> & {
  policies?: string;
};

/** A host whose state goes when it is closed. */
export interface Throwaway {
  host: LocalHost;
  home: Home;
  /** Registers a DAG folder, with each DAG as `adjust` makes it. */
  load(folder: string, adjust?: (spec: DagSpec) => DagSpec): Promise<BundleReport>;
  close(): Promise<void>;
}

/** Unpaused, and with a schedule that has long ended. It makes no runs, and still gives a test's run its interval. */
export function dormant(spec: DagSpec): DagSpec {
  const schedule = spec.schedule && { ...spec.schedule, startDate: undefined, endDate: 0, catchup: false };
  return { ...spec, schedule, assetCondition: undefined, isPausedUponCreation: false };
}

function adjusting(runner: Runner, adjust: (spec: DagSpec) => DagSpec): Runner {
  return {
    manifest: (...args) => runner.manifest(...args),
    call: (...args) => runner.call(...args),
    async inspect(...args) {
      const found = await runner.inspect(...args);
      return "error" in found ? found : { ...found, dags: found.dags.map(adjust) };
    },
  };
}

/** The home is thrown away, so the advice for one that is kept does not apply. */
function noRoomInTemp(error: unknown): unknown {
  const why = lackOfRoom(error);
  if (!why) return error;
  return new GustletError(`The disk has no room in ${tmpdir()} (${why}). Make room, or set TMPDIR to another folder.`);
}

/** The host is not started. */
export async function openThrowaway({
  settings = settingsFromEnvironment(),
  ...options
}: ThrowawayOptions): Promise<Throwaway> {
  let [folder, home, host]: [string?, Home?, LocalHost?] = [];
  async function close(): Promise<void> {
    await host?.stop();
    await home?.close();
    if (folder) await rm(folder, { recursive: true, force: true });
  }
  try {
    folder = await mkdtemp(join(tmpdir(), "gustlet-test-"));
    home = await openHome(folder);
    const policies = await policiesFrom(options.policies, home);
    const opened = new LocalHost({ ...options, home, workers: WORKERS, settings, policies, logger: terminalLogger });
    host = opened;
    const load: Throwaway["load"] = async (dags, adjust = (spec) => spec) =>
      opened.upload((await buildBundle(await resolveDagFolder(dags))).zip, adjusting(opened.runner, adjust));
    return { host, home, load, close };
  } catch (error) {
    await close();
    throw noRoomInTemp(home?.disk.explain(error) ?? error);
  }
}

export async function withThrowaway<Result>(
  options: ThrowawayOptions,
  use: (throwaway: Throwaway) => Promise<Result>,
): Promise<Result> {
  const throwaway = await openThrowaway(options);
  const { disk } = throwaway.home;
  try {
    const result = await use(throwaway);
    disk.failed.throwIfAborted();
    return result;
  } catch (error) {
    throw noRoomInTemp(disk.explain(error));
  } finally {
    await throwaway.close();
  }
}
