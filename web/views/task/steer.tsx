import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { GustletClient } from "../../../shared/client/index.js";
import { countOf, formatNumber } from "../../format.js";
import { Loaded, State } from "../../parts/basics.js";
import { Dialog, type Values } from "../../parts/dialog.js";
import { Check, Field } from "../../parts/fields.js";
import type { InstanceIds } from "../../state/place.js";
import { never, useQuery } from "../../state/query.js";
import { type BriefRun, INSTANCE, type Instance, labelOf } from "../../state/runs.js";

const MARKS = ["success", "failed", "skipped"] as const;
const MAX_PREVIEWED = 100;

interface Props {
  /** Without a task, it is the whole run. */
  ids: Omit<InstanceIds, "task_id"> & { task_id?: string };
  run: BriefRun;
  isMark?: boolean;
}

type Changed = { task_instances: Instance[]; total_entries: number };

function steer(api: GustletClient, { ids, isMark }: Props, values: Values, dry_run: boolean): Promise<Changed> {
  const { dag_id, dag_run_id, task_id, map_index } = ids;
  const common = {
    ...{ include_downstream: !!values.downstream, include_upstream: !!values.upstream },
    ...{ include_past: !!values.past, include_future: !!values.future, note: values.note || undefined },
  };
  if (isMark && task_id) {
    const asked = { ...ids, task_id, body: { ...common, new_state: (values.state ?? "success") as "success" } };
    return dry_run ? api.patch(`${INSTANCE}/dry_run`, asked) : api.patch(INSTANCE, asked);
  }
  const task_ids =
    task_id === undefined
      ? undefined
      : [map_index === undefined ? task_id : ([task_id, map_index] as [string, number])];
  const body = {
    ...common,
    dag_run_id,
    task_ids,
    dry_run,
    only_failed: !!values.failed,
    run_on_latest_version: !!values.latest,
  };
  return api.post("/api/v2/dags/{dag_id}/clearTaskInstances", { dag_id, body });
}

/** The API's dry run of a mark leaves out the failures after it, which the mark clears. */
async function previewOf(api: GustletClient, props: Props, values: Values): Promise<Changed & { cleared: Instance[] }> {
  const changed = await steer(api, props, values, true);
  if (!props.isMark || changed.total_entries === 0 || values.downstream) return { ...changed, cleared: [] };
  const after = await steer(
    api,
    { ...props, ids: { ...props.ids, map_index: undefined }, isMark: false },
    { ...values, upstream: undefined, downstream: "on", failed: "on" },
    true,
  );
  return { ...changed, cleared: after.task_instances.filter(({ task_id }) => task_id !== props.ids.task_id) };
}

function Preview({ changed: { task_instances, total_entries }, runId }: { changed: Changed; runId: string }): VNode {
  return (
    <ul class="preview" aria-label="What will change">
      {total_entries === 0 && <li class="faint">Nothing would change.</li>}
      {task_instances.slice(0, MAX_PREVIEWED).map((instance) => (
        <li key={instance.id} class="row spread">
          <span>
            {labelOf(instance)}
            {instance.dag_run_id !== runId && <span class="faint"> in {instance.dag_run_id}</span>}
          </span>
          <State state={instance.state} />
        </li>
      ))}
      {total_entries > MAX_PREVIEWED && <li class="faint">and {formatNumber(total_entries - MAX_PREVIEWED)} more</li>}
    </ul>
  );
}

/** Clears or marks, with a dry run of each choice first. */
export function SteerDialog(props: Props): VNode {
  const {
    ids: { task_id, map_index },
    run,
    isMark,
  } = props;
  const initial = task_id ? (isMark ? {} : { downstream: "on" }) : run.state === "failed" ? { failed: "on" } : {};
  const [{ note: _, ...chosen }, setValues] = useState<Values>(initial);
  const preview = useQuery([chosen], (api) => previewOf(api, props, chosen), never);
  const [verb, total] = [isMark ? "Mark" : "Clear", preview.data?.total_entries ?? 0];
  const check = (name: string, label: string): VNode => <Check name={name} label={label} checked={name in initial} />;
  return (
    <Dialog
      title={`${verb} ${task_id ? labelOf({ task_id, map_index }) : run.dag_run_id}`}
      action={`${verb} ${countOf(total, "task instance")}`}
      isBlocked={preview.isLoading || total === 0}
      onInput={setValues}
      submit={(api, values) => steer(api, props, values, false)}
    >
      <p class="faint">
        {isMark
          ? "They get this state, and do not run."
          : "They run again, and their results go. Earlier tries keep their logs."}
      </p>
      {isMark && <Field name="state" label="As" options={MARKS} />}
      <div class="pair">
        {task_id && (
          <>
            {check("downstream", "And downstream")}
            {check("upstream", "And upstream")}
          </>
        )}
        {task_id && run.logical_date && (
          <>
            {check("past", "In earlier runs too")}
            {check("future", "In later runs too")}
          </>
        )}
        {!isMark && (
          <>
            {check("failed", "Only what failed")}
            {check("latest", "On the DAG's latest version")}
          </>
        )}
      </div>
      <Loaded query={preview}>
        {({ cleared, ...changed }) => (
          <>
            <Preview changed={changed} runId={run.dag_run_id} />
            {cleared.length > 0 && (
              <>
                <p class="faint">And these failures after them are cleared, so that the run goes on:</p>
                <Preview changed={{ task_instances: cleared, total_entries: cleared.length }} runId={run.dag_run_id} />
              </>
            )}
          </>
        )}
      </Loaded>
      <Field name="note" label="Note" />
    </Dialog>
  );
}
