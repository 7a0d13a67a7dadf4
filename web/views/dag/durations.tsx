import type { VNode } from "preact";
import { formatSpan, formatTime, spanOf } from "../../format.js";
import { Empty } from "../../parts/basics.js";
import { Pager, pagingOf, Table } from "../../parts/table.js";
import { instanceHref } from "../../state/place.js";
import { hasEnded, stateOf } from "../../state/runs.js";
import type { DagContext } from "./context.js";
import { useSummaries } from "./grid.js";

interface Sample {
  ms: number;
  state: string;
  href: string;
  when: string;
}

function median(samples: Sample[]): number {
  const sorted = samples.map(({ ms }) => ms).sort((a, b) => a - b);
  return ((sorted[(sorted.length - 1) >> 1] ?? 0) + (sorted[sorted.length >> 1] ?? 0)) / 2;
}

const longestOf = (samples: Sample[]): number => Math.max(...samples.map(({ ms }) => ms), 1);

function Bars({ samples, isLarge }: { samples: Sample[]; isLarge?: boolean }): VNode {
  const height = (ms: number): string => `${(100 * ms) / longestOf(samples)}%`;
  return (
    <div class={isLarge ? "bars large" : "bars"}>
      {isLarge && <i class="median" style={{ bottom: height(median(samples)) }} />}
      {samples.map(({ ms, state, href, when }) => {
        const label = `${formatTime(when)}: ${formatSpan(ms)}, ${state}`;
        return (
          <a
            key={href}
            href={href}
            data-state={state}
            title={label}
            tabIndex={isLarge ? 0 : -1}
            style={{ height: height(ms) }}
          >
            <span class="unseen">{label}</span>
          </a>
        );
      })}
    </div>
  );
}

function Change({ samples }: { samples: Sample[] }): VNode {
  const isMuchSlower = (samples.at(-1)?.ms ?? 0) > Math.max(1.5 * median(samples), median(samples) + 1000);
  const percent = Math.round(100 * ((samples.at(-1)?.ms ?? 0) / Math.max(median(samples), 1) - 1));
  return (
    <span class={isMuchSlower ? "bad-text" : "faint"}>
      {percent > 0 ? "+" : percent < 0 ? "−" : "±"}
      {Math.abs(percent)}%
    </span>
  );
}

export function Durations(context: DagContext): VNode {
  const { dag_id } = context.dag;
  const summaries = useSummaries(context).data;
  const runs = context.runs.filter((run) => hasEnded(run) && run.start_date).toReversed();
  if (runs.length === 0) return <Empty title="No run has ended yet">Trends show here once some have.</Empty>;

  const ofTasks = new Map<string, Sample[]>();
  const ofRuns = runs.map((run): Sample => {
    const { dag_run_id, run_after: when } = run;
    for (const task of summaries
      ?.get(dag_run_id)
      ?.tasks.filter(({ counts, end_date }) => end_date && (counts.success || counts.failed)) ?? []) {
      const sample = {
        ms: spanOf(task) ?? 0,
        state: stateOf(task.counts),
        href: instanceHref({ dag_id, dag_run_id, task_id: task.task_id }),
        when,
      };
      ofTasks.set(task.task_id, [...(ofTasks.get(task.task_id) ?? []), sample]);
    }
    return { ms: spanOf(run) ?? 0, state: run.state, href: instanceHref({ dag_id, dag_run_id }), when };
  });
  const slowestFirst = [...ofTasks].sort(([, a], [, b]) => median(b) - median(a));
  const paging = pagingOf();
  return (
    <>
      <section class="card padded stack">
        <div class="row spread">
          <h2>The last {runs.length === 1 ? "run" : `${runs.length} runs`}</h2>
          <span class="faint">
            Median {formatSpan(median(ofRuns))} (dashed) · longest {formatSpan(longestOf(ofRuns))} · failures are
            hatched
          </span>
        </div>
        <Bars samples={ofRuns} isLarge />
      </section>
      <Table
        rows={slowestFirst.slice(paging.offset, paging.offset + paging.limit)}
        keyOf={([id]) => id}
        columns={{
          Task: ([id]) => id,
          Trend: ([, samples]) => <Bars samples={samples} />,
          Median: ([, samples]) => formatSpan(median(samples)),
          Latest: ([, samples]) => (
            <>
              {formatSpan(samples.at(-1)?.ms ?? 0)} <Change samples={samples} />
            </>
          ),
          Longest: ([, samples]) => formatSpan(longestOf(samples)),
        }}
      />
      <Pager paging={paging} total={slowestFirst.length} />
    </>
  );
}
