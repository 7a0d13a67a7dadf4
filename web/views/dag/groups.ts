import { useState } from "preact/hooks";
import type { Graph } from "../../state/runs.js";

/** A larger DAG starts with its groups folded. */
const MAX_TASKS_UNFOLDED = 60;

export interface Entry {
  id: string;
  /** Without the ids of the groups around it. */
  name: string;
  depth: number;
  parent?: string;
  task?: Graph["tasks"][number];
  /** The tasks that it stands for. */
  taskIds: string[];
  isOpen?: boolean;
}

/** The tasks and groups that show, each group before its members. A folded group stands for all that is in it. */
function entriesOf({ tasks, groups }: Graph, isOpen: (groupId: string) => boolean): Entry[] {
  const parents = new Map(groups.map(({ id, parent }) => [id, parent]));
  const members = new Map<string | undefined, Map<string, Entry>>();
  for (const task of tasks) {
    const chain = [task.id];
    for (let id: string | null | undefined = task.group; id; id = parents.get(id)) chain.unshift(id);
    for (const [depth, id] of chain.entries()) {
      const parent = chain[depth - 1];
      const siblings = members.get(parent) ?? new Map<string, Entry>();
      const name = parent && id.startsWith(`${parent}.`) ? id.slice(parent.length + 1) : id;
      const entry = siblings.get(id) ?? {
        id,
        name,
        depth,
        parent,
        taskIds: [],
        ...(depth === chain.length - 1 ? { task } : { isOpen: isOpen(id) }),
      };
      entry.taskIds.push(task.id);
      members.set(parent, siblings.set(id, entry));
    }
  }
  const within = (parent?: string): Entry[] =>
    [...(members.get(parent)?.values() ?? [])].flatMap((entry) => [entry, ...(entry.isOpen ? within(entry.id) : [])]);
  return within();
}

/** The groups around the `selected` task are open, unless the user has folded them. */
export function useGroups(graph: Graph, selected = ""): { entries: Entry[]; toggle(entry: Entry): void } {
  const [chosen, setChosen] = useState(new Map<string, boolean>());
  const isOpen = (id: string): boolean =>
    chosen.get(id) ?? (graph.tasks.length <= MAX_TASKS_UNFOLDED || selected.startsWith(`${id}.`));
  return { entries: entriesOf(graph, isOpen), toggle: ({ id }) => setChosen(new Map(chosen).set(id, !isOpen(id))) };
}
