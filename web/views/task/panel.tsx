import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { GustletClient } from "../../../shared/client/index.js";
import { Empty, Loaded, Notice, State, Tabs, Took } from "../../parts/basics.js";
import { Opens, openDialog } from "../../parts/dialog.js";
import { here, type InstanceIds, instanceHref, place, wholeParam } from "../../state/place.js";
import { liveIf, never, useQuery } from "../../state/query.js";
import {
  type BriefRun,
  hasEnded,
  INSTANCE,
  type Instance,
  labelOf,
  type Summary,
  stateOf,
  type TaskSummary,
} from "../../state/runs.js";
import { may } from "../../state/session.js";
import { Details, RenderedFields, TaskDocs } from "./details.js";
import { Logs } from "./logs.js";
import { MappedInstances } from "./mapped.js";
import { SteerDialog } from "./steer.js";
import { Xcoms } from "./xcoms.js";

const PANES = [
  { id: "log", name: "Log", Pane: Logs },
  { id: "xcoms", name: "XComs", Pane: Xcoms },
  { id: "fields", name: "Fields", Pane: RenderedFields },
  { id: "details", name: "Details", Pane: Details },
  { id: "docs", name: "Docs", Pane: TaskDocs },
];

/** Why it waits, and what its retry policy said of its last failure. */
async function loadInstance(
  api: GustletClient,
  ids: InstanceIds,
): Promise<{ instance: Instance; reasons: string[]; ruling?: string }> {
  const instance = await api.get(INSTANCE, ids);
  const { dag_id, dag_run_id: run_id, task_id, map_index, state, try_number } = instance;
  const [waits, rulings] = await Promise.all([
    hasEnded(instance) || state === "running" ? undefined : api.get(`${INSTANCE}/dependencies`, ids),
    state === "failed" || state === "up_for_retry" || try_number > 1
      ? api.get("/api/v2/eventLogs", {
          dag_id,
          run_id,
          task_id,
          event: "retry_policy",
          after: instance.run_after,
          order_by: ["-when"],
        })
      : undefined,
  ]);
  const last = rulings?.event_logs.find((entry) => (entry.map_index ?? -1) === map_index);
  const { reason, action } = JSON.parse(last?.extra ?? "{}");
  const ruling =
    last && `After try ${last.try_number}, its retry policy chose "${action}"${reason ? `: ${reason}` : "."}`;
  return { instance, reasons: waits?.dependencies.map((each) => each.reason) ?? [], ruling };
}

function OneInstance({ ids, task }: { ids: InstanceIds; task: TaskSummary }): VNode {
  const query = useQuery(
    [task.is_mapped || task],
    (api) => loadInstance(api, ids),
    ({ instance }) => liveIf(!hasEnded(instance) && instance.state !== null),
  );
  const { Pane, id: current } =
    PANES.find(({ id }) => id === place.value.params.pane) ?? (PANES[0] as (typeof PANES)[0]);
  return (
    <Loaded query={query}>
      {({ instance, reasons, ruling }) => (
        <>
          <div class="row">
            <State state={instance.state} />
            {instance.try_number > 0 && (
              <span class="faint">
                try {instance.try_number} of {instance.max_tries + 1}
                {instance.start_date && (
                  <>
                    {" "}
                    · <Took of={instance} />
                  </>
                )}
              </span>
            )}
          </div>
          {reasons.length > 0 && <Notice>{reasons.join(" ")}</Notice>}
          {ruling && <Notice>{ruling}</Notice>}
          {instance.note && <Notice>{instance.note}</Notice>}
          <Tabs
            label="Views of the task"
            tabs={PANES.map(({ id, name }) => ({ name, href: here({ pane: id }), isCurrent: id === current }))}
          />
          <Pane ids={ids} instance={instance} />
        </>
      )}
    </Loaded>
  );
}

function Actions({ ids, run }: { ids: InstanceIds; run: BriefRun }): VNode {
  return (
    <>
      <Opens kind="primary" dialog={<SteerDialog ids={ids} run={run} />}>
        Clear
      </Opens>
      <Opens dialog={<SteerDialog ids={ids} run={run} isMark />}>Mark</Opens>
    </>
  );
}

/** Of a mapped task with failures, the first that failed is what the user has come for. */
function useFirstFailure(ids: InstanceIds, task: TaskSummary | undefined): void {
  const { index, state } = place.value.params;
  const isWanted = !!task?.is_mapped && stateOf(task.counts) === "failed" && index === undefined && state === undefined;
  const { data } = useQuery(
    [isWanted],
    async (api) =>
      isWanted
        ? (await api.get(`${INSTANCE}/listMapped`, { ...ids, map_index: undefined, state: ["failed"], limit: 1 }))
            .task_instances[0]
        : undefined,
    never,
  );
  useEffect(() => {
    if (isWanted && data) location.replace(instanceHref(data));
  }, [data, isWanted]);
}

export function TaskPanel({
  dagId,
  summary: { run, tasks },
  taskId,
}: {
  dagId: string;
  summary: Summary;
  taskId: string;
}): VNode {
  const task = tasks.find(({ task_id }) => task_id === taskId);
  const ids = { dag_id: dagId, dag_run_id: run.dag_run_id, task_id: taskId, map_index: wholeParam("index") };
  const closed = instanceHref({ dag_id: dagId, dag_run_id: run.dag_run_id });
  const panel = useRef<HTMLElement>(null);
  useFirstFailure(ids, task);
  useEffect(() => {
    panel.current?.focus();
    const onKey = ({ key, target }: KeyboardEvent): unknown =>
      key === "Escape" && !openDialog.value && !(target instanceof HTMLInputElement) && location.assign(closed);
    addEventListener("keydown", onKey);
    return () => removeEventListener("keydown", onKey);
  }, [closed]);
  return (
    <aside ref={panel} class="card padded stack panel" aria-label="The task" tabIndex={-1}>
      <div class="row spread">
        <div class="row title">
          <h2 class="clipped" title={labelOf(ids)}>
            {labelOf(ids)}
          </h2>
          {ids.map_index !== undefined && (
            <a href={here({ index: undefined, pane: undefined, try: undefined, state: "all" })}>All instances</a>
          )}
        </div>
        <div class="row">
          {task && may("User", dagId) && <Actions ids={ids} run={run} />}
          <a class="button quiet" href={closed} aria-label="Close the task">
            ✕
          </a>
        </div>
      </div>
      {!task ? (
        <Empty title="This run has no such task" />
      ) : task.is_mapped && ids.map_index === undefined ? (
        <MappedInstances ids={ids} task={task} />
      ) : (
        <OneInstance key={ids.map_index} ids={ids} task={task} />
      )}
    </aside>
  );
}
