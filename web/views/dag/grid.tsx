import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { formatNumber, formatTime, spanOf } from "../../format.js";
import { describeCounts, Empty, Notice } from "../../parts/basics.js";
import { Pager, pagingOf } from "../../parts/table.js";
import { href, instanceHref, place, wholeParam } from "../../state/place.js";
import { never, type Query, useQuery } from "../../state/query.js";
import { type BriefRun, type Counts, loadSummaries, type Summary, stateOf, sumOf, totalOf } from "../../state/runs.js";
import { type DagContext, RUNS_PER_PAGE } from "./context.js";
import { describeRun } from "./controls.js";
import { type Entry, useGroups } from "./groups.js";

const ROWS_PER_PAGE = 200;

export function NoRuns(): VNode {
  return <Empty title="No runs yet">Trigger one, or wait for its schedule while it is active.</Empty>;
}

/** Follows the page's own refresh, while any of the runs is under way. */
export function useSummaries({ dag, runs, summary }: DagContext): Query<Map<string, Summary>> {
  const others = runs.filter((run) => run.dag_run_id !== summary?.run.dag_run_id);
  const paceOf = () => (others.some((run) => run.state === "running") ? "live" : never());
  const query = useQuery([others], (api) => loadSummaries(api, dag.dag_id, others), paceOf);
  return {
    ...query,
    data: new Map([...(query.data ?? []), ...(summary ? [[summary.run.dag_run_id, summary] as const] : [])]),
  };
}

function RunHead({
  dagId,
  run,
  longest,
  isSelected,
}: {
  dagId: string;
  run: BriefRun;
  longest: number;
  isSelected: boolean;
}): VNode {
  return (
    <a
      class="run-head"
      data-state={run.state}
      aria-current={isSelected ? "true" : undefined}
      title={describeRun(run)}
      href={instanceHref({ dag_id: dagId, dag_run_id: run.dag_run_id })}
    >
      <i class="bar" style={{ height: `${Math.max((56 * (spanOf(run) ?? 0)) / longest, 2)}px` }} />
      <i class="mark" />
      <span class="unseen">{describeRun(run)}</span>
    </a>
  );
}

function RowName({ entry, counts, toggle }: { entry: Entry; counts?: Counts; toggle(entry: Entry): void }): VNode {
  const style = { paddingLeft: `${entry.depth * 14}px` };
  if (!entry.task)
    return (
      <button
        type="button"
        class="fold clipped"
        style={style}
        aria-expanded={entry.isOpen}
        onClick={() => toggle(entry)}
      >
        {entry.name}
      </button>
    );
  return (
    <span class="clipped" style={style} title={entry.id}>
      {entry.name}
      {entry.task.is_mapped && (
        <span class="faint"> [{counts && !counts.none ? formatNumber(totalOf(counts)) : " "}]</span>
      )}
    </span>
  );
}

function OlderAndNewer({ dag, runs, hasOlder }: DagContext): VNode {
  const older = wholeParam("older") ?? 0;
  const dateOf = (run?: BriefRun): string => (run ? formatTime(run.run_after, { seconds: false }) : "");
  const to = (skip: number): string => href(["dags", dag.dag_id], { older: skip > 0 ? skip : undefined });
  return (
    <nav class="row pager" aria-label="Pages of runs">
      <span class="faint">
        Runs from {dateOf(runs.at(-1))} to {dateOf(runs[0])}
      </span>
      {hasOlder && (
        <a class="button" href={to(older + RUNS_PER_PAGE)}>
          Older
        </a>
      )}
      {older > 0 && (
        <a class="button" href={to(older - RUNS_PER_PAGE)}>
          Newer
        </a>
      )}
    </nav>
  );
}

export function Grid(context: DagContext): VNode {
  const {
    dag: { dag_id },
    graph,
    summary,
  } = context;
  const selected = { run: summary?.run.dag_run_id, task: place.value.params.task };
  const { entries, toggle } = useGroups(graph, selected.task);
  const { data: summaries, error } = useSummaries(context);
  // A run that was reached by its address may be on another page.
  const isElsewhere = summary && !context.runs.some(({ dag_run_id }) => dag_run_id === selected.run);
  const runs = [...(isElsewhere ? [summary.run] : []), ...context.runs.toReversed()];
  const view = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const head = view.current?.querySelector<HTMLElement>(".run-head[aria-current]");
    if (head) view.current?.scrollTo(head.offsetLeft + 3 * head.offsetWidth - view.current.clientWidth, 0);
  }, [selected.run, !selected.task, runs.length]);
  if (runs.length === 0) return <NoRuns />;

  const longest = Math.max(...runs.map((run) => spanOf(run) ?? 0), 1);
  const columns = runs.map((run) => ({
    run,
    tasks: new Map(summaries?.get(run.dag_run_id)?.tasks.map((task) => [task.task_id, task.counts])),
  }));
  const paging = pagingOf(ROWS_PER_PAGE, "rows");
  const rowOf = (entry: Entry): VNode => (
    <div key={entry.id} class="grid-row" aria-current={entry.id === selected.task ? "true" : undefined}>
      <RowName
        entry={entry}
        toggle={toggle}
        counts={columns.find(({ run }) => run.dag_run_id === selected.run)?.tasks.get(entry.id)}
      />
      {columns.map(({ run: { dag_run_id }, tasks }) => {
        const counts = sumOf(entry.taskIds.map((id) => tasks.get(id)));
        const [isSelected, label] = [
          dag_run_id === selected.run,
          `${entry.id}: ${describeCounts(counts).replace(/^1 ([^,]+)$/, "$1")}`,
        ];
        const task_id = entry.taskIds.find((id) => stateOf(tasks.get(id)) === stateOf(counts));
        if (totalOf(counts) === 0 || entry.isOpen)
          return <span key={dag_run_id} class={isSelected ? "cell chosen" : "cell"} />;
        // The keyboard goes down the run in view, and reaches the others by their heads.
        return (
          <a
            key={dag_run_id}
            class={isSelected ? "cell chosen" : "cell"}
            tabIndex={isSelected ? 0 : -1}
            aria-label={label}
            title={label}
            href={instanceHref({ dag_id, dag_run_id, task_id })}
          >
            <i class="mark" data-state={stateOf(counts)} />
          </a>
        );
      })}
    </div>
  );
  return (
    <>
      {error && <Notice tone="bad">{error.message}</Notice>}
      <div class="card scrolls grid" ref={view}>
        <div class="grid-row">
          <span class="faint">Run and its duration</span>
          {runs.map((run) => (
            <RunHead
              key={run.dag_run_id}
              dagId={dag_id}
              run={run}
              longest={longest}
              isSelected={run.dag_run_id === selected.run}
            />
          ))}
        </div>
        {entries.slice(paging.offset, paging.offset + paging.limit).map(rowOf)}
      </div>
      <Pager paging={paging} total={entries.length} param="rows" />
      {(context.hasOlder || !!wholeParam("older")) && <OlderAndNewer {...context} />}
    </>
  );
}
