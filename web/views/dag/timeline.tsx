import type { VNode } from "preact";
import { formatSpan } from "../../format.js";
import { Empty, Loaded } from "../../parts/basics.js";
import { Pager, pagingOf } from "../../parts/table.js";
import { instanceHref } from "../../state/place.js";
import { liveIf, useQuery } from "../../state/query.js";
import { type BriefRun, hasEnded, type Instance, labelOf, RUN } from "../../state/runs.js";
import type { DagContext } from "./context.js";
import { NoRuns } from "./grid.js";

const PHASES = { slot: "Waiting for a slot", worker: "Waiting for a worker", work: "Running" };
const TICKS = [0, 0.25, 0.5, 0.75, 1];

type Stretch = { phase: keyof typeof PHASES; from: number; to: number };

/** Each phase of the latest try lasts until the next that was reached. */
function stretchesOf(instance: Instance, now: number): Stretch[] {
  const marks = [
    ["slot", instance.scheduled_when],
    ["worker", instance.queued_when],
    ["work", instance.start_date],
  ] as const;
  const stretches: Stretch[] = [];
  let to = instance.end_date ? Date.parse(instance.end_date) : now;
  for (const [phase, at] of marks.toReversed()) {
    // A sensor is scheduled anew for each poke, long after its start.
    if (!at || Date.parse(at) > to) continue;
    stretches.unshift({ phase, from: Date.parse(at), to });
    to = Date.parse(at);
  }
  return stretches;
}

function Chart({ instances }: { instances: Instance[] }): VNode {
  const rows = instances.map((instance) => ({
    instance,
    stretches: instance.try_number > 0 ? stretchesOf(instance, Date.now()) : [],
  }));
  const all = rows.flatMap(({ stretches }) => stretches);
  if (all.length === 0) return <Empty title="No task has begun yet" />;
  const start = Math.min(...all.map(({ from }) => from));
  const length = Math.max(...all.map(({ to }) => to - start), 1);
  const percent = (ms: number): string => `${(100 * ms) / length}%`;
  return (
    <div class="card padded gantt">
      <div class="row legend">
        {Object.entries(PHASES).map(([phase, name]) => (
          <span key={phase} class="row tight" data-state="success">
            <i class={phase} />
            {name}
          </span>
        ))}
      </div>
      <div class="gantt-row faint">
        <span />
        <div class="row spread">
          {TICKS.map((part) => (
            <small key={part}>{part === 0 ? "0" : formatSpan(part * length)}</small>
          ))}
        </div>
      </div>
      {rows.map(({ instance, stretches }) => {
        const title = stretches.map(({ phase, from, to }) => `${PHASES[phase]}: ${formatSpan(to - from)}`).join("\n");
        return (
          <a
            key={labelOf(instance)}
            class="gantt-row"
            data-state={instance.state ?? "none"}
            href={instanceHref(instance)}
            title={title}
          >
            <span class="state">
              <i class="mark" />
              <span class="clipped">{labelOf(instance)}</span>
            </span>
            <div class="track">
              {stretches.map(({ phase, from, to }) => (
                <i key={phase} class={phase} style={{ left: percent(from - start), width: percent(to - from) }} />
              ))}
            </div>
            <span class="unseen">{title}</span>
          </a>
        );
      })}
    </div>
  );
}

function RunTimeline({ dagId, run }: { dagId: string; run: BriefRun }): VNode {
  const paging = pagingOf(100);
  const asked = { dag_id: dagId, dag_run_id: run.dag_run_id, order_by: ["start_date"], ...paging };
  const query = useQuery(
    [asked, run],
    (api) => api.get(`${RUN}/taskInstances`, asked),
    () => (hasEnded(run) ? "never" : liveIf(run.state === "running")),
  );
  return (
    <Loaded query={query}>
      {({ task_instances, total_entries }) => (
        <>
          <Chart instances={task_instances} />
          <Pager paging={paging} total={total_entries} />
        </>
      )}
    </Loaded>
  );
}

export function Timeline({ dag, summary }: DagContext): VNode {
  return summary ? <RunTimeline dagId={dag.dag_id} run={summary.run} /> : <NoRuns />;
}
