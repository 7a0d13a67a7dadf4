import type { VNode } from "preact";
import { useRef } from "preact/hooks";
import type { GustletClient } from "../../../shared/client/index.js";
import { Empty, Heading, Loaded, Notice, Tabs, Time } from "../../parts/basics.js";
import { Opens } from "../../parts/dialog.js";
import { Markdown } from "../../parts/markdown.js";
import { scheduleInWords } from "../../schedule.js";
import { href, place, wholeParam } from "../../state/place.js";
import { liveIf, type Pace, useQuery } from "../../state/query.js";
import { type Graph, hasEnded, loadSummary } from "../../state/runs.js";
import { may } from "../../state/session.js";
import { TaskPanel } from "../task/panel.js";
import { BackfillDialog, Backfills } from "./backfills.js";
import { Code } from "./code.js";
import { type Dag, type DagContext, RUNS_PER_PAGE } from "./context.js";
import { PauseSwitch } from "./controls.js";
import { Durations } from "./durations.js";
import { TaskGraph } from "./graph.js";
import { Grid } from "./grid.js";
import { RunCard } from "./run-card.js";
import { Timeline } from "./timeline.js";
import { TriggerDialog } from "./trigger.js";

function Docs({ dag }: DagContext): VNode {
  if (!dag.doc_md)
    return (
      <Empty title="This DAG has no docs">
        Give it the option <code>docMd</code>, in Markdown.
      </Empty>
    );
  return (
    <div class="card padded">
      <Markdown text={dag.doc_md} />
    </div>
  );
}

const TABS = [
  { id: "runs", name: "Runs", View: Grid, isOfRun: true },
  { id: "graph", name: "Graph", View: TaskGraph, isOfRun: true },
  { id: "timeline", name: "Timeline", View: Timeline, isOfRun: true },
  { id: "durations", name: "Durations", View: Durations },
  { id: "backfills", name: "Backfills", View: Backfills },
  { id: "code", name: "Code", View: Code },
  { id: "docs", name: "Docs", View: Docs },
];

/** `graphs` keeps those that were loaded, since a version never changes. */
async function loadContext(api: GustletClient, dag_id: string, graphs: Map<number, Graph>): Promise<DagContext> {
  const { run } = place.value.params;
  const [
    dag,
    {
      dags: [recent],
    },
  ] = await Promise.all([
    api.get("/api/v2/dags/{dag_id}/details", { dag_id }),
    api.get("/api/gustlet/recentRuns", { dag_ids: [dag_id], limit: RUNS_PER_PAGE, skip: wholeParam("older") }),
  ]);
  const runId = run ?? recent?.runs[0]?.dag_run_id;
  const summary = runId === undefined ? undefined : await loadSummary(api, dag_id, runId);
  const version = summary?.run.version_number ?? dag.latest_dag_version.version_number;
  const graph =
    graphs.get(version) ?? (await api.get("/api/gustlet/dags/{dag_id}/graph", { dag_id, version_number: version }));
  graphs.set(version, graph);
  return { dag, runs: recent?.runs ?? [], hasOlder: recent?.has_more ?? false, summary, graph, version };
}

function paceOf({ dag, runs, summary }: DagContext): Pace {
  const shown = summary ? [summary.run, ...runs] : runs;
  return liveIf(shown.some((run) => run.state === "running" || (!hasEnded(run) && !dag.is_paused)));
}

function DagHeading({ dag }: { dag: Dag }): VNode {
  const next = !dag.is_paused && dag.next_dagrun_run_after;
  const hint = (
    <>
      {dag.description && `${dag.description} · `}
      {scheduleInWords(dag)}
      {next && (
        <>
          {" "}
          · next <Time at={next} relative />
        </>
      )}
    </>
  );
  const mayRun = may("User", dag.dag_id) && !dag.is_stale;
  return (
    <Heading title={dag.dag_id} hint={hint}>
      <span class="faint">{dag.is_paused ? "Paused" : "Active"}</span>
      <PauseSwitch dag={dag} />
      {mayRun && dag.is_backfillable && <Opens dialog={<BackfillDialog dag={dag} />}>Backfill</Opens>}
      {mayRun && (
        <Opens kind="primary" dialog={<TriggerDialog dag={dag} />}>
          Trigger
        </Opens>
      )}
    </Heading>
  );
}

function DagView(context: DagContext): VNode {
  const { dag, summary } = context;
  const {
    path,
    params: { run, task, index, older },
  } = place.value;
  const tab = TABS.find(({ id }) => id === (path[2] ?? "runs"));
  const tabs = TABS.map(({ id, name, isOfRun }) => ({
    ...{ name, isCurrent: id === tab?.id },
    href: href(["dags", dag.dag_id, id], { run, older, ...(isOfRun && { task, index }) }),
  }));
  const isLoadedRun = summary && summary.run.dag_run_id === (run ?? summary.run.dag_run_id);
  const panel = tab?.isOfRun && task && isLoadedRun && (
    <TaskPanel key={`${summary.run.dag_run_id} ${task}`} dagId={dag.dag_id} summary={summary} taskId={task} />
  );
  return (
    <>
      <DagHeading dag={dag} />
      {dag.is_stale && <Notice>No file defines this DAG any more. Its history stays.</Notice>}
      {dag.has_import_errors && (
        <Notice tone="bad">
          <span>
            Its file has an <a href={href(["dags"])}>import error</a>, so its last good version runs.
          </span>
        </Notice>
      )}
      <Tabs label="Views of the DAG" tabs={tabs} />
      <div class={panel ? "split" : undefined}>
        <div class="stack">
          {tab?.isOfRun && summary && <RunCard {...context} summary={summary} showsStrip={tab.id !== "runs"} />}
          {tab ? <tab.View {...context} /> : <Empty title="There is no such view" />}
        </div>
        {panel}
      </div>
    </>
  );
}

export function DagPage({ dagId }: { dagId: string }): VNode {
  const { run, older } = place.value.params;
  const graphs = useRef(new Map<number, Graph>());
  const query = useQuery([run, older], (api) => loadContext(api, dagId, graphs.current), paceOf);
  return <Loaded query={query}>{(context) => <DagView {...context} />}</Loaded>;
}
