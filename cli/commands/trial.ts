import { requireDag } from "../../shared/engine/dags.js";
import { GustletError } from "../../shared/model/errors.js";
import { secretNameSchema } from "../../shared/model/names.js";
import type { SecretsBackend } from "../../shared/model/secret.js";
import type { Graph } from "../../shared/rules/graph.js";
import { suggest } from "../../shared/rules/options.js";
import { EXIT, interruption } from "../exit.js";
import type { LocalHost } from "../local/host.js";
import { dormant, withThrowaway } from "../local/throwaway.js";
import { unless } from "../remote/command.js";
import { connect } from "../remote/connect.js";
import { printImportErrors, terminal } from "../terminal.js";

/** What `dags test` and `tasks test` share. */
export interface TrialOptions {
  dagId: string;
  dags: string;
  home: string;
  conf?: string;
  policies?: string;
  storedSecrets?: boolean;
}

export interface Trial {
  host: LocalHost;
  graph: Graph;
  stopped: Promise<"interrupted">;
}

async function secretsOfRunning(home: string): Promise<SecretsBackend> {
  const client = await connect(home);
  return {
    async find(kind, name) {
      if (!secretNameSchema.safeParse(name).success) return undefined;
      const [found] = (await unless(404, client.get(`/api/gustlet/secrets/${kind}s`, { name })))?.secrets ?? [];
      return found && { source: "the running Gustlet", text: found.value };
    },
  };
}

/** Loads the DAG into a throwaway host. What `play` resolves to is the exit code. */
export async function runTrial(options: TrialOptions, play: (trial: Trial) => Promise<number>): Promise<void> {
  const { dagId, policies } = options;
  const interrupted = interruption();
  const borrowedSecrets = options.storedSecrets ? await secretsOfRunning(options.home) : undefined;
  process.exitCode = await withThrowaway({ policies, borrowedSecrets }, async ({ host, home, load }) => {
    const stopped = Promise.race([interrupted, home.disk.whenFailed.then(() => "interrupted" as const)]);
    const report = await Promise.race([load(options.dags, dormant), stopped]);
    if (report === "interrupted") return EXIT.interrupted;

    printImportErrors(report.errors);
    const known = report.dags.map((dag) => dag.dagId);
    if (known.includes(dagId))
      return play({ host, stopped, graph: await host.engine.catalog.graph(await requireDag(host.engine, dagId)) });
    if (report.errors.length === 0)
      throw new GustletError(`${options.dags} has no DAG "${dagId}". ${suggest(dagId, known)}`);
    terminal.print(`DAG "${dagId}" was not loaded. It may be in a file with an import error.`);
    return EXIT.failure;
  });
}
