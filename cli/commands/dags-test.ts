import { triggerRun } from "../../shared/engine/create-run.js";
import { requireDate } from "../../shared/rules/dates.js";
import { parseConf } from "../arguments.js";
import { EXIT } from "../exit.js";
import { standInForAdmin } from "../local/stand-in-admin.js";
import { describeRunEnd, followRun } from "../progress.js";
import { terminal } from "../terminal.js";
import { runTrial, type TrialOptions } from "./trial.js";

export async function testDag(options: TrialOptions & { date?: string }): Promise<void> {
  const { dagId, date } = options;
  const conf = parseConf("--conf", options.conf ?? "{}");
  await runTrial(options, async ({ host, graph, stopped }) => {
    const { engine } = host;
    const logicalDate = date === undefined ? engine.clock.now() : requireDate("The date", date, graph.spec.timezone);
    await host.start();
    const ended = await followRun(
      host,
      await triggerRun(engine, { dagId, triggeredBy: "test", logicalDate, conf }),
      Promise.race([stopped, standInForAdmin(engine, (notice) => terminal.print(notice))]),
    );
    if (!ended) return EXIT.interrupted;
    terminal.print(describeRunEnd(ended));
    return ended.state === "success" ? EXIT.success : EXIT.failure;
  });
}
