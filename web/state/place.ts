import { signal } from "@preact/signals";

export type Params = Record<string, string | number | undefined>;

/** What the address says after its "#". It needs no server to know the views. */
export interface Place {
  path: string[];
  params: Partial<Record<string, string>>;
}

function decode(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

function read(): Place {
  const [path = "", query] = location.hash.replace(/^#\/?/, "").split("?");
  return { path: path.split("/").filter(Boolean).map(decode), params: Object.fromEntries(new URLSearchParams(query)) };
}

export const place = signal(read());

addEventListener("hashchange", () => {
  const next = read();
  if (next.path.slice(0, 2).join() !== place.value.path.slice(0, 2).join()) scrollTo(0, 0);
  place.value = next;
});

export function href(path: string[], params: Params = {}): string {
  const given = Object.entries(params).flatMap(([name, value]) =>
    value === undefined || value === "" ? [] : [[name, String(value)]],
  );
  return `#/${path.map(encodeURIComponent).join("/")}${given.length > 0 ? `?${new URLSearchParams(given)}` : ""}`;
}

/** This view, with some of its parameters changed. */
export function here(changes: Params): string {
  return href(place.value.path, { ...place.value.params, ...changes });
}

/** For a filter, which should not fill the browser's history. */
export function adjust(changes: Params): void {
  location.replace(here({ page: undefined, ...changes }));
}

export function wholeParam(name: string): number | undefined {
  const text = place.value.params[name] ?? "";
  return /^\d{1,9}$/.test(text) ? Number(text) : undefined;
}

export interface InstanceIds {
  dag_id: string;
  dag_run_id: string;
  task_id: string;
  map_index?: number;
}

/** Leaves a DAG on the tab that it is on. */
export function instanceHref({
  dag_id,
  dag_run_id,
  task_id,
  map_index = -1,
}: Partial<InstanceIds> & { dag_id: string }): string {
  const [section, id, tab] = place.value.path;
  const isWithin = section === "dags" && id === dag_id;
  const path = ["dags", dag_id, ...(isWithin && (tab === "graph" || tab === "timeline") ? [tab] : [])];
  const older = isWithin ? place.value.params.older : undefined;
  return href(path, { older, run: dag_run_id, task: task_id, index: map_index < 0 ? undefined : map_index });
}
