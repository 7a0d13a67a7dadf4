import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { GustletClient, Item } from "../../../shared/client/index.js";
import { countOf, formatNumber, formatTime, parseTime } from "../../format.js";
import { describeCounts, Empty, Loaded, Meter, Time } from "../../parts/basics.js";
import { Dialog, Opens, type Values } from "../../parts/dialog.js";
import { Check, Field } from "../../parts/fields.js";
import { Pager, pagingOf, Table } from "../../parts/table.js";
import { href } from "../../state/place.js";
import { liveIf, never, useQuery } from "../../state/query.js";
import { may } from "../../state/session.js";
import type { Dag, DagContext } from "./context.js";
import { confOf, ParamFields } from "./params.js";
import { UnpauseCheck, unpauseIfAsked, zoneHint } from "./trigger.js";

const BACKFILLS = "/api/v2/backfills";
const MAX_PREVIEWED = 60;
const REPROCESSING = { "Leave them": "none", "Run the failed again": "failed", "Run all again": "completed" } as const;

type Backfill = Item<typeof BACKFILLS>;

function bodyOf(dag: Dag, values: Values) {
  const { from = "", to = "", existing = "Leave them", atOnce, backwards } = values;
  return {
    ...{ dag_id: dag.dag_id, from_date: parseTime(`${from}T00:00`), to_date: parseTime(`${to}T23:59:59`) },
    ...{ max_active_runs: Number(atOnce) || undefined, run_backwards: !!backwards, dag_run_conf: confOf(dag, values) },
    reprocess_behavior: REPROCESSING[existing as keyof typeof REPROCESSING],
  };
}

export function BackfillDialog({ dag }: { dag: Dag }): VNode {
  const [values, setValues] = useState<Values>({});
  // A year that is still being typed would ask for centuries of runs.
  const hasRange = [values.from, values.to].every((date) => /^[12]/.test(date ?? ""));
  const preview = useQuery(
    [values],
    async (api) => (hasRange ? (await api.post(`${BACKFILLS}/dry_run`, { body: bodyOf(dag, values) })).backfills : []),
    never,
  );
  async function submit(api: GustletClient, given: Values): Promise<void> {
    await api.post(BACKFILLS, { body: bodyOf(dag, given) });
    await unpauseIfAsked(api, dag, given);
    location.assign(href(["dags", dag.dag_id, "backfills"]));
  }
  const total = preview.data?.length ?? 0;
  return (
    <Dialog
      title={`Backfill ${dag.dag_id}`}
      action={`Start ${countOf(total, "run")}`}
      isBlocked={preview.isLoading || total === 0}
      onInput={setValues}
      submit={submit}
    >
      <div class="pair">
        <Field name="from" label="First day" type="date" hint={zoneHint()} required />
        <Field name="to" label="Last day" type="date" required />
        <Field name="existing" label="Dates that have a run" options={Object.keys(REPROCESSING)} />
        <Field name="atOnce" label="Runs at once" type="number" value={10} min={1} />
      </div>
      <Check name="backwards" label="The newest first" />
      <details open={Object.values(dag.params).some((param) => Object(param).required)}>
        <summary>Params</summary>
        <div class="stack">
          <ParamFields dag={dag} />
        </div>
      </details>
      <UnpauseCheck dag={dag} />
      <Loaded query={preview}>
        {(runs) => (
          <div class="preview row tight" aria-live="polite">
            {runs.length === 0 && (
              <span class="faint">
                {hasRange ? "No run is due on these days." : "Choose the days to see their runs."}
              </span>
            )}
            {runs.slice(0, MAX_PREVIEWED).map(({ logical_date }) => (
              <span key={logical_date} class="tag">
                {formatTime(logical_date, { seconds: false })}
              </span>
            ))}
            {runs.length > MAX_PREVIEWED && (
              <span class="faint">and {formatNumber(runs.length - MAX_PREVIEWED)} more</span>
            )}
          </div>
        )}
      </Loaded>
    </Dialog>
  );
}

function Progress({ backfill: { id, completed_at, is_paused } }: { backfill: Backfill }): VNode {
  const query = useQuery(
    [completed_at],
    (api) => api.get("/api/gustlet/backfills/{backfill_id}/progress", { backfill_id: id }),
    () => (completed_at ? "never" : liveIf(!is_paused)),
  );
  return (
    <Loaded query={query}>
      {({ total, is_complete, counts: { kept = 0, ...counts } }) => {
        const done = `${formatNumber((counts.success ?? 0) + (counts.failed ?? 0) + kept)} of ${formatNumber(total)}${is_complete ? "" : " or more"}`;
        const label = [done, describeCounts(counts), kept > 0 && `${formatNumber(kept)} left as they were`]
          .filter(Boolean)
          .join(" · ");
        return (
          <>
            <Meter counts={{ skipped: kept, ...counts }} total={total} label={label} />
            <small class="faint">{label}</small>
          </>
        );
      }}
    </Loaded>
  );
}

function Steering({ backfill: { id: backfill_id, is_paused } }: { backfill: Backfill }): VNode {
  const button = (verb: "pause" | "unpause" | "cancel", name: string, effect: string): VNode => {
    const submit = (api: GustletClient): Promise<unknown> =>
      api.put(`${BACKFILLS}/{backfill_id}/${verb}`, { backfill_id });
    return (
      <Opens
        kind="quiet"
        dialog={
          <Dialog title={`${name} backfill ${backfill_id}?`} action={name} submit={submit}>
            <p>{effect}</p>
          </Dialog>
        }
      >
        {name}
      </Opens>
    );
  };
  return (
    <div class="row end">
      {is_paused
        ? button("unpause", "Resume", "It goes on with the dates that are left.")
        : button("pause", "Pause", "Runs that have started go on.")}
      {button("cancel", "End", "The dates that are left get no run. Runs that have started go on.")}
    </div>
  );
}

const statusOf = ({ completed_at, is_paused }: Backfill): string =>
  completed_at ? (is_paused ? "Ended early" : "Done") : is_paused ? "Paused" : "Under way";

export function Backfills({ dag: { dag_id, is_backfillable } }: DagContext): VNode {
  const paging = pagingOf(10);
  const query = useQuery(
    [paging],
    (api) => api.get(BACKFILLS, { dag_id, order_by: ["-id"], ...paging }),
    ({ backfills }) => liveIf(backfills.some((each) => statusOf(each) === "Under way")),
  );
  return (
    <Loaded query={query}>
      {({ backfills, total_entries }) =>
        total_entries === 0 ? (
          <Empty title="No backfills">
            {is_backfillable
              ? "A backfill runs this DAG for past dates."
              : "Only a DAG whose schedule repeats has dates to fill."}
          </Empty>
        ) : (
          <>
            <Table
              rows={backfills}
              keyOf={({ id }) => id}
              columns={{
                Backfill: ({ id }) => id,
                From: ({ from_date }) => <Time at={from_date} />,
                To: ({ to_date }) => <Time at={to_date} />,
                Status: statusOf,
                Progress: (backfill) => <Progress backfill={backfill} />,
                _Actions:
                  may("User", dag_id) && ((backfill) => !backfill.completed_at && <Steering backfill={backfill} />),
              }}
            />
            <Pager paging={paging} total={total_entries} />
          </>
        )
      }
    </Loaded>
  );
}
