import type { Reply } from "../shared/client/index.js";

type Graph = Reply<"GET", "/api/gustlet/dags/{dag_id}/graph">;

const quoted = (text: string): string => `"${text.replace(/["\\]/g, "\\$&").replace(/\r?\n/g, "\\n")}"`;

/** A DAG in Graphviz's language, with a cluster for each group. */
export function toDot(dagId: string, { tasks, groups, labels }: Graph): string {
  function membersOf(groupId: string | null): string[] {
    const nodes = tasks
      .filter(({ group }) => group === groupId)
      .map(({ id, is_mapped }) => quoted(id) + (is_mapped ? " [shape=box3d]" : ""));
    const clusters = groups
      .filter(({ parent }) => parent === groupId)
      .flatMap(({ id }) => block(`subgraph ${quoted(`cluster_${id}`)}`, [`label=${quoted(id)}`, ...membersOf(id)]));
    return [...nodes, ...clusters];
  }

  const parents = new Map([
    ...tasks.map(({ id, group }) => [id, group] as const),
    ...groups.map(({ id, parent }) => [id, parent] as const),
  ]);
  const isWithin = (id: string | null | undefined, outer: string): boolean =>
    !!id && (id === outer || isWithin(parents.get(id), outer));
  const edges = tasks.flatMap(({ id, upstream }) =>
    upstream.map((parent) => {
      const label = labels.find(({ from, to }) => isWithin(parent, from) && isWithin(id, to));
      return `${quoted(parent)} -> ${quoted(id)}${label ? ` [label=${quoted(label.text)}]` : ""}`;
    }),
  );
  return block(`digraph ${quoted(dagId)}`, ["rankdir=LR", "node [shape=box]", ...membersOf(null), ...edges]).join("\n");
}

function block(head: string, lines: string[]): string[] {
  return [`${head} {`, ...lines.map((line) => `  ${line}`), "}"];
}
