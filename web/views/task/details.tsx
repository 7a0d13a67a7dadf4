import type { VNode } from "preact";
import { Empty, Facts, Loaded, Time, Value } from "../../parts/basics.js";
import { Markdown } from "../../parts/markdown.js";
import { href, type InstanceIds } from "../../state/place.js";
import { never, useQuery } from "../../state/query.js";
import type { Instance } from "../../state/runs.js";

export interface PaneProps {
  ids: InstanceIds;
  instance: Instance;
}

export function Details({ instance }: PaneProps): VNode {
  const facts = {
    Operator: instance.operator,
    Pool: <a href={href(["pools", instance.pool])}>{instance.pool}</a>,
    Slots: instance.pool_slots,
    Queue: instance.queue,
    Priority: instance.priority_weight,
    Version: instance.dag_version.version_number,
    Ready: <Time at={instance.scheduled_when} />,
    "Got its slots": <Time at={instance.queued_when} />,
    Started: <Time at={instance.start_date} />,
    Ended: <Time at={instance.end_date} />,
  };
  return <Facts facts={facts} />;
}

export function RenderedFields({ instance }: PaneProps): VNode {
  const fields = Object.entries(instance.rendered_fields);
  if (fields.length === 0)
    return <Empty title="No rendered fields">An operator's templated fields show here once it has run.</Empty>;
  return (
    <>
      {fields.map(([name, value]) => (
        <section key={name}>
          <h3>{name}</h3>
          <Value value={value} />
        </section>
      ))}
    </>
  );
}

export function TaskDocs({ ids: { dag_id, task_id } }: PaneProps): VNode {
  const task = useQuery([], (api) => api.get("/api/v2/dags/{dag_id}/tasks/{task_id}", { dag_id, task_id }), never);
  return (
    <Loaded query={task}>
      {({ doc_md }) =>
        doc_md ? (
          <Markdown text={doc_md} />
        ) : (
          <Empty title="This task has no docs">
            Give it the option <code>docMd</code>, in Markdown.
          </Empty>
        )
      }
    </Loaded>
  );
}
