import type { VNode } from "preact";
import { formatNumber } from "../../format.js";
import { describeCounts, Facts, Meter, State, Time, Took, Value } from "../../parts/basics.js";
import { Dialog, Opens } from "../../parts/dialog.js";
import { instanceHref } from "../../state/place.js";
import { never, useQuery } from "../../state/query.js";
import { hasEnded, RUN, type Summary, stateOf, sumOf, totalOf } from "../../state/runs.js";
import { may } from "../../state/session.js";
import { SteerDialog } from "../task/steer.js";
import type { DagContext } from "./context.js";
import { RunStrip } from "./controls.js";

const MAX_NAMED = 6;
const WAITS = ["up_for_retry", "scheduled", "deferred", "up_for_reschedule"];

type RunIds = { dag_id: string; dag_run_id: string };

/** The shortest way from a run to what is wrong with it. */
function NeedsALook({ ids, summary: { tasks } }: { ids: RunIds; summary: Summary }): VNode | null {
  const failed = tasks.filter(({ counts }) => counts.failed);
  const named = failed.length > 0 ? failed : tasks.filter(({ counts }) => WAITS.includes(stateOf(counts)));
  if (named.length === 0) return null;
  return (
    <div class={`row notice ${failed.length > 0 ? "bad" : "info"}`}>
      <strong>{failed.length > 0 ? "Failed" : "Waiting"}</strong>
      {named.slice(0, MAX_NAMED).map(({ task_id, counts, is_mapped }) => (
        <a key={task_id} class="state" data-state={stateOf(counts)} href={instanceHref({ ...ids, task_id })}>
          <i class="mark" />
          {task_id}
          {is_mapped && ` (${formatNumber(counts[stateOf(counts)] ?? 0)} of ${formatNumber(totalOf(counts))})`}
        </a>
      ))}
      {named.length > MAX_NAMED && <span>and {named.length - MAX_NAMED} more</span>}
    </div>
  );
}

function StopDialog({ ids, summary }: { ids: RunIds; summary: Summary }): VNode {
  const { running = 0, ...others } = sumOf(summary.tasks.map(({ counts }) => counts));
  const unfinished = Object.fromEntries(Object.entries(others).filter(([state]) => !hasEnded({ state })));
  return (
    <Dialog
      title="Stop this run?"
      action="Stop the run"
      isDangerous
      submit={(api) => api.patch(RUN, { ...ids, body: { state: "failed" } })}
    >
      <p>
        It is marked failed, and its teardowns still run. This ends:{" "}
        {describeCounts({ running, ...unfinished }) || "nothing"}.
      </p>
    </Dialog>
  );
}

export function RunCard({
  dag: { dag_id },
  runs,
  summary,
  showsStrip,
}: DagContext & { summary: Summary; showsStrip: boolean }): VNode {
  const { run } = summary;
  const ids = { dag_id, dag_run_id: run.dag_run_id };
  const { data: whole, isLoading } = useQuery([ids], (api) => api.get(RUN, ids), never);
  const counts = sumOf(summary.tasks.map((task) => task.counts));
  const facts = {
    "Logical date": run.logical_date && <Time at={run.logical_date} />,
    Started: <Time at={run.start_date} />,
    Took: <Took of={run} />,
    By: (!isLoading && whole?.triggering_user_name) || run.run_type.replace("_", " "),
    Version: run.version_number,
    Note: !isLoading && whole?.note,
  };
  return (
    <section class="card padded stack run" aria-label="The run">
      <div class="row spread">
        <div class="row title">
          <State state={run.state} />
          <h2 class="clipped" title={run.dag_run_id}>
            {run.dag_run_id}
          </h2>
        </div>
        <div class="row">
          {showsStrip && <RunStrip dagId={dag_id} runs={runs.slice(0, 12)} selected={run.dag_run_id} />}
          {may("User", dag_id) && !hasEnded(run) && (
            <Opens dialog={<StopDialog ids={ids} summary={summary} />}>Stop</Opens>
          )}
          {may("User", dag_id) && <Opens dialog={<SteerDialog ids={ids} run={run} />}>Clear run</Opens>}
        </div>
      </div>
      <Facts facts={facts} />
      {!hasEnded(run) && <Meter counts={counts} total={totalOf(counts)} label={describeCounts(counts)} />}
      {!isLoading && whole && Object.keys(whole.conf).length > 0 && (
        <details>
          <summary>Conf</summary>
          <Value value={whole.conf} />
        </details>
      )}
      <NeedsALook ids={ids} summary={summary} />
    </section>
  );
}
