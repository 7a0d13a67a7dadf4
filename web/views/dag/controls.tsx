import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { formatSpan, formatTime, spanOf } from "../../format.js";
import { instanceHref } from "../../state/place.js";
import { change } from "../../state/query.js";
import type { BriefRun } from "../../state/runs.js";
import { may } from "../../state/session.js";

export function PauseSwitch({ dag: { dag_id, is_paused } }: { dag: { dag_id: string; is_paused: boolean } }): VNode {
  // It moves at once, and back if the change is refused.
  const [{ wanted = is_paused, error }, setState] = useState<{ wanted?: boolean; error?: Error }>({});
  useEffect(() => setState({}), [is_paused]);
  function toggle(): void {
    setState({ wanted: !wanted });
    change((api) => api.patch("/api/v2/dags/{dag_id}", { dag_id, body: { is_paused: !wanted } })).catch((thrown) =>
      setState({ error: thrown }),
    );
  }
  return (
    <>
      <button
        type="button"
        class="switch"
        role="switch"
        aria-checked={!wanted}
        aria-label={`${dag_id} is active`}
        title={wanted ? "Paused" : "Active"}
        disabled={!may("User", dag_id)}
        onClick={toggle}
      />
      {error && (
        <small class="bad-text" role="alert">
          {error.message}
        </small>
      )}
    </>
  );
}

export function describeRun(run: BriefRun): string {
  const ms = spanOf(run);
  return `Run of ${formatTime(run.logical_date ?? run.run_after)}: ${run.state}${ms === undefined ? "" : `, ${formatSpan(ms)}`}`;
}

/** `runs` has the newest first, and it is shown last. */
export function RunStrip({ dagId, runs, selected }: { dagId: string; runs: BriefRun[]; selected?: string }): VNode {
  if (runs.length === 0) return <span class="faint">No runs</span>;
  return (
    <div class="strip">
      {runs.toReversed().map((run) => (
        <a
          key={run.dag_run_id}
          class="mark"
          data-state={run.state}
          href={instanceHref({ dag_id: dagId, dag_run_id: run.dag_run_id })}
          title={describeRun(run)}
          aria-current={run.dag_run_id === selected ? "true" : undefined}
        >
          <span class="unseen">{describeRun(run)}</span>
        </a>
      ))}
    </div>
  );
}
