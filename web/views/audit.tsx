import type { VNode } from "preact";
import type { GustletClient, Item } from "../../shared/client/index.js";
import { Heading, Time } from "../parts/basics.js";
import { ListView } from "../parts/list-view.js";
import { Choice, type Paging, Search } from "../parts/table.js";
import { instanceHref, place, wholeParam } from "../state/place.js";
import { labelOf } from "../state/runs.js";

const EVENT_LOGS = "/api/v2/eventLogs";

type Entry = Item<typeof EVENT_LOGS>;

async function loadEntries(api: GustletClient, paging: Paging, only?: string): Promise<[Entry[], number]> {
  const after = new Date(Date.now() - (wholeParam("days") ?? 7) * 86_400_000).toISOString();
  const { dag, event, who } = place.value.params;
  const page = await api.get(EVENT_LOGS, {
    ...paging,
    after,
    order_by: ["-when"],
    event: only,
    dag_id_pattern: dag,
    event_pattern: event,
    owner_pattern: who,
  });
  return [page.event_logs, page.total_entries];
}

function Subject({ entry: { dag_id, run_id, task_id, map_index } }: { entry: Entry }): VNode | null {
  if (!dag_id) return null;
  const ids = {
    dag_id,
    dag_run_id: run_id ?? undefined,
    task_id: task_id ?? undefined,
    map_index: map_index ?? undefined,
  };
  return (
    <>
      <a href={instanceHref(ids)}>
        {dag_id}
        {task_id && ` / ${labelOf({ ...ids, task_id })}`}
      </a>
      <div class="faint clipped">{run_id}</div>
    </>
  );
}

/** A search reads all of its period, each time that it is refreshed. */
function Period(): VNode {
  return (
    <Choice
      param="days"
      label="Past 7 days"
      options={[
        ["1", "Past day"],
        ["30", "Past 30 days"],
        ["365", "Past year"],
        ["36500", "All time"],
      ]}
    />
  );
}

const extraOf = ({ extra }: Entry): Record<string, unknown> => JSON.parse(extra ?? "{}");

export function AuditLog(): VNode {
  return (
    <>
      <Heading title="Audit log">
        <Search param="who" label="Who" />
        <Search param="event" label="Event" />
        <Search param="dag" label="DAG" />
        <Period />
      </Heading>
      <ListView<Entry>
        load={loadEntries}
        keyOf={({ event_log_id }) => event_log_id}
        none={["Nothing has happened in these days"]}
        columns={{
          When: ({ when }) => <Time at={when} />,
          Who: ({ owner }) => owner,
          Event: ({ event }) => <span class="tag">{event}</span>,
          About: (entry) => <Subject entry={entry} />,
          Details: ({ extra }) =>
            extra !== "{}" && (
              <code class="clipped" title={extra ?? ""}>
                {extra}
              </code>
            ),
        }}
      />
    </>
  );
}

export function SlaMisses(): VNode {
  return (
    <>
      <Heading title="SLA misses" hint="Runs and tasks that had not succeeded in time.">
        <Search param="dag" label="DAG" />
        <Period />
      </Heading>
      <ListView<Entry>
        load={(api, paging) => loadEntries(api, paging, "sla_miss")}
        keyOf={({ event_log_id }) => event_log_id}
        none={["No SLA was missed in these days", 'A DAG or a task gets one with the option "sla".']}
        columns={{
          Late: (entry) => <Subject entry={entry} />,
          Due: (entry) => <Time at={extraOf(entry).due as string} />,
          SLA: (entry) => String(extraOf(entry).sla ?? ""),
        }}
      />
    </>
  );
}
