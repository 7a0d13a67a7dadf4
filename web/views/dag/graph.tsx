import type { VNode } from "preact";
import { countOf, formatNumber, nameOfState } from "../../format.js";
import { describeCounts, Empty } from "../../parts/basics.js";
import { Diagram, placed } from "../../parts/diagram.js";
import type { Box, Shape } from "../../parts/layout.js";
import { instanceHref, place } from "../../state/place.js";
import { type Counts, type Graph, stateOf, sumOf, totalOf } from "../../state/runs.js";
import type { DagContext } from "./context.js";
import { type Entry, useGroups } from "./groups.js";

/** To lay out more would hold up the page. */
const [MAX_NODES, MAX_EDGES] = [1500, 4000];

function shapeOf({ tasks, labels }: Graph, entries: Entry[]): Shape {
  const shownAs = new Map(
    entries
      .filter(({ isOpen }) => !isOpen)
      .flatMap(({ id, taskIds }) => taskIds.map((taskId) => [taskId, id] as const)),
  );
  const isIn = (taskId: string, id: string): boolean => taskId === id || taskId.startsWith(`${id}.`);
  const edges = new Map<string, Shape["edges"][number]>();
  for (const { id, upstream } of tasks) {
    for (const parent of upstream) {
      const [from = parent, to = id] = [shownAs.get(parent), shownAs.get(id)];
      const label =
        edges.get(`${from} ${to}`)?.label ?? labels.find((each) => isIn(parent, each.from) && isIn(id, each.to))?.text;
      if (from !== to) edges.set(`${from} ${to}`, { from, to, label });
    }
  }
  return {
    nodes: entries.map(({ id, name, parent, isOpen }) => ({ id, label: name, parent, isFrame: isOpen })),
    edges: [...edges.values()],
  };
}

function captionOf({ task, taskIds }: Entry, counts: Counts): string {
  const [state, total] = [stateOf(counts), totalOf(counts)];
  if (total === 0) return task ? task.operator + (task.is_mapped ? ", mapped" : "") : countOf(taskIds.length, "task");
  if (task && (!task.is_mapped || (total === 1 && state === "none"))) return nameOfState(state);
  return `${formatNumber(counts[state] ?? 0)}/${formatNumber(total)} ${nameOfState(state)}`;
}

export function TaskGraph({ dag: { dag_id }, graph, summary }: DagContext): VNode {
  const selected = place.value.params.task;
  const { entries, toggle } = useGroups(graph, selected);
  const shape = shapeOf(graph, entries);
  if (shape.nodes.length === 0) return <Empty title="This DAG has no tasks" />;
  if (shape.nodes.length > MAX_NODES || shape.edges.length > MAX_EDGES) {
    return (
      <Empty title="This graph is too large to draw">
        It has {countOf(shape.nodes.length, "node")} and {countOf(shape.edges.length, "edge")}. Put tasks in groups, or
        use the grid of runs.
      </Empty>
    );
  }
  const byId = new Map(entries.map((entry) => [entry.id, entry]));
  const states = new Map(summary?.tasks.map(({ task_id, counts }) => [task_id, counts]));

  function draw({ id }: { id: string }, box: Box): VNode {
    const entry = byId.get(id) as Entry;
    const tooltip = graph.groups.find((group) => group.id === id)?.tooltip ?? undefined;
    const fold = (): void => toggle(entry);
    if (entry.isOpen) {
      return (
        <div key={id} class="frame" style={placed(box)}>
          <button type="button" class="fold" title={tooltip} aria-expanded onClick={fold}>
            {entry.name}
          </button>
        </div>
      );
    }
    const counts = sumOf(entry.taskIds.map((taskId) => states.get(taskId)));
    const common = {
      ...{
        key: id,
        style: placed(box),
        "data-state": stateOf(counts),
        title: tooltip ?? `${id}: ${describeCounts(counts)}`,
      },
      class: entry.task?.is_mapped || !entry.task ? "node stacked" : "node",
    };
    const content = (
      <>
        <i class="mark" />
        <b class="clipped">{entry.name}</b>
        <small class="clipped">{captionOf(entry, counts)}</small>
      </>
    );
    if (!entry.task)
      return (
        <button type="button" {...common} aria-expanded={false} onClick={fold}>
          {content}
        </button>
      );
    const href = summary && instanceHref({ dag_id, dag_run_id: summary.run.dag_run_id, task_id: id });
    return (
      <a {...common} href={href} draggable={false} aria-current={id === selected ? "true" : undefined}>
        {content}
      </a>
    );
  }
  return <Diagram shape={shape} selected={selected} draw={draw} />;
}
