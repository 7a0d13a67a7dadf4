import type { VNode } from "preact";
import type { GustletClient, Item } from "../../shared/client/index.js";
import { countOf } from "../format.js";
import { Empty, Heading, Loaded, Time } from "../parts/basics.js";
import { Choice, Pager, pagingOf, Search, Table } from "../parts/table.js";
import { scheduleInWords } from "../schedule.js";
import { here, href, place } from "../state/place.js";
import { liveIf, never, useQuery } from "../state/query.js";
import type { BriefRun } from "../state/runs.js";
import { PauseSwitch, RunStrip } from "./dag/controls.js";

const [PAGE_SIZE, RUNS_SHOWN] = [30, 12];

type Row = Item<"/api/v2/dags"> & { runs: BriefRun[] };

async function loadPage(api: GustletClient): Promise<{ rows: Row[]; total: number }> {
  const { search, tag, owner, show } = place.value.params;
  const { dags, total_entries } = await api.get("/api/v2/dags", {
    ...{
      ...pagingOf(PAGE_SIZE),
      dag_id_pattern: search,
      tags: tag ? [tag] : undefined,
      owners: owner ? [owner] : undefined,
    },
    paused: show === "paused" || show === "active" ? show === "paused" : undefined,
    last_dag_run_state: show === "failed" || show === "running" ? show : undefined,
  });
  const recent = await api.get("/api/gustlet/recentRuns", {
    dag_ids: dags.map(({ dag_id }) => dag_id),
    limit: RUNS_SHOWN,
  });
  return { rows: dags.map((dag, row) => ({ ...dag, runs: recent.dags[row]?.runs ?? [] })), total: total_entries };
}

function ImportErrors(): VNode | null {
  const { data } = useQuery([], (api) => api.get("/api/v2/importErrors", { limit: 100 }));
  if (!data?.total_entries) return null;
  return (
    <details class="notice bad import-errors" open={data.total_entries <= 2}>
      <summary>{countOf(data.total_entries, "file")} could not be loaded</summary>
      {data.import_errors.map(({ import_error_id, filename, stack_trace }) => {
        const line = /^:(\d+)/.exec(
          stack_trace.split(filename).find((part, place) => place > 0 && /^:\d/.test(part)) ?? "",
        )?.[1];
        return (
          <div key={import_error_id}>
            <strong>
              {filename}
              {line && `, line ${line}`}
            </strong>
            <pre>{stack_trace}</pre>
          </div>
        );
      })}
    </details>
  );
}

function Name({ dag }: { dag: Row }): VNode {
  return (
    <>
      <div class="row tight">
        <a class="name" href={href(["dags", dag.dag_id])}>
          {dag.dag_id}
        </a>
        {dag.has_import_errors && <span class="tag bad">import error</span>}
        {dag.tags.map(({ name }) => (
          <a key={name} class="tag" href={here({ tag: name, page: undefined })}>
            {name}
          </a>
        ))}
      </div>
      {dag.description && <div class="faint clipped">{dag.description}</div>}
    </>
  );
}

export function DagList(): VNode {
  const { params } = place.value;
  const page = useQuery([params], loadPage, ({ rows }) =>
    liveIf(rows.some(({ runs }) => runs.some(({ state }) => state === "running"))),
  );
  const labels = useQuery([], (api) => api.get("/api/gustlet/dagLabels"), never).data;
  return (
    <>
      <Heading title="DAGs">
        <Search param="search" label="Search DAGs" />
        <Choice
          param="show"
          label="Any state"
          options={[
            ["failed", "Last run failed"],
            ["running", "Running"],
            ["active", "Active"],
            ["paused", "Paused"],
          ]}
        />
        <Choice param="tag" label="Any tag" options={labels?.tags.map((name) => [name, name]) ?? []} />
        <Choice param="owner" label="Any owner" options={labels?.owners.map((name) => [name, name]) ?? []} />
      </Heading>
      <ImportErrors />
      <Loaded query={page}>
        {({ rows, total }) =>
          rows.length > 0 ? (
            <div class="stack dag-list">
              <Table
                rows={rows}
                keyOf={({ dag_id }) => dag_id}
                columns={{
                  _Active: (dag) => <PauseSwitch dag={dag} />,
                  DAG: (dag) => <Name dag={dag} />,
                  "Recent runs": ({ dag_id, runs }) => <RunStrip dagId={dag_id} runs={runs} />,
                  Schedule: (dag) => (
                    <span class="clipped" title={dag.timetable_description}>
                      {scheduleInWords(dag)}
                    </span>
                  ),
                  "Next run": (dag) =>
                    dag.is_paused ? (
                      <span class="faint">paused</span>
                    ) : (
                      <Time at={dag.next_dagrun_run_after} relative />
                    ),
                  Owner: (dag) => dag.owners.join(", "),
                }}
              />
              <Pager paging={pagingOf(PAGE_SIZE)} total={total} />
            </div>
          ) : Object.keys(params).length > 0 ? (
            <Empty title="No DAG fits">
              <a href={href(["dags"])}>Show all</a>
            </Empty>
          ) : (
            <Empty title="No DAGs yet">
              Save a file in the DAG folder of <code>gustlet dev</code>, or run <code>gustlet dags upload</code>.
            </Empty>
          )
        }
      </Loaded>
    </>
  );
}
