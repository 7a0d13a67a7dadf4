import type { VNode } from "preact";
import type { GustletClient } from "../../../shared/client/index.js";
import { parseTime } from "../../format.js";
import { Dialog, type Values } from "../../parts/dialog.js";
import { Check, Field } from "../../parts/fields.js";
import { instanceHref } from "../../state/place.js";
import { zone } from "../../state/preferences.js";
import type { Dag } from "./context.js";
import { confOf, ParamFields } from "./params.js";

export const zoneHint = (): string => (zone.value === "UTC" ? "In UTC." : "In your local time.");

export function UnpauseCheck({ dag }: { dag: Dag }): VNode | null {
  return dag.is_paused ? (
    <Check
      name="unpause"
      label="Unpause the DAG"
      checked
      hint="Nothing runs while it is paused. This also starts its schedule."
    />
  ) : null;
}

export async function unpauseIfAsked(api: GustletClient, { dag_id }: Dag, { unpause }: Values): Promise<void> {
  if (unpause) await api.patch("/api/v2/dags/{dag_id}", { dag_id, body: { is_paused: false } });
}

export function TriggerDialog({ dag }: { dag: Dag }): VNode {
  async function submit(api: GustletClient, values: Values): Promise<void> {
    const { date, runId, note } = values;
    const body = {
      conf: confOf(dag, values),
      logical_date: date ? parseTime(date) : null,
      dag_run_id: runId || null,
      note: note || null,
    };
    const run = await api.post("/api/v2/dags/{dag_id}/dagRuns", { dag_id: dag.dag_id, body });
    await unpauseIfAsked(api, dag, values);
    location.assign(instanceHref(run));
  }
  return (
    <Dialog title={`Trigger ${dag.dag_id}`} action="Start the run" submit={submit}>
      <ParamFields dag={dag} />
      <details>
        <summary>Date, id and note</summary>
        <div class="stack">
          <Field
            name="date"
            label="Logical date"
            type="datetime-local"
            hint={`${zoneHint()} A run need not have one.`}
          />
          <Field name="runId" label="Run id" />
          <Field name="note" label="Note" />
        </div>
      </details>
      <UnpauseCheck dag={dag} />
    </Dialog>
  );
}
