import type { VNode } from "preact";
import type { GustletClient, Item, Reply } from "../../shared/client/index.js";
import { formatNumber } from "../format.js";
import { Empty, Heading, Loaded, Meter, State, Time } from "../parts/basics.js";
import { Dialog, Opens, RowActions, type Values } from "../parts/dialog.js";
import { Check, Field } from "../parts/fields.js";
import { Pager, pagingOf, Search, Table } from "../parts/table.js";
import { href, instanceHref, place } from "../state/place.js";
import { liveIf, useQuery } from "../state/query.js";
import { labelOf } from "../state/runs.js";
import { may } from "../state/session.js";

const POOLS = "/api/v2/pools";
const POOL = `${POOLS}/{pool_name}` as const;
const TRAFFIC = "/api/gustlet/pools/{pool_name}/traffic";

type Pool = Item<typeof POOLS>;

function PoolDialog({ pool }: { pool?: Pool }): VNode {
  function submit(api: GustletClient, { name = "", slots, description, deferred }: Values): Promise<unknown> {
    const body = { slots: Number(slots), description: description || null, include_deferred: !!deferred };
    return pool ? api.patch(POOL, { pool_name: pool.name, body }) : api.post(POOLS, { body: { name, ...body } });
  }
  return (
    <Dialog title={pool ? `Edit ${pool.name}` : "New pool"} action="Save" submit={submit}>
      {!pool && <Field name="name" label="Name" required />}
      <Field
        name="slots"
        label="Slots"
        type="number"
        min={-1}
        value={pool?.slots}
        required
        hint="-1 is no limit. Shrinking a pool stops no running task."
      />
      <Field name="description" label="Description" value={pool?.description} />
      <Check name="deferred" label="Deferred tasks keep their slots" checked={pool?.include_deferred} />
    </Dialog>
  );
}

function Use({ pool }: { pool: Pool }): VNode {
  if (pool.slots < 0) return <span class="faint">No limit</span>;
  const label = `${formatNumber(pool.occupied_slots)} of ${formatNumber(pool.slots)} in use`;
  const counts = { running: pool.running_slots, queued: pool.queued_slots, deferred: pool.deferred_slots };
  return (
    <>
      <Meter counts={counts} total={Math.max(pool.slots, pool.occupied_slots)} label={label} />
      <small class="faint">{label}</small>
    </>
  );
}

function Occupants({
  title,
  none,
  rows,
}: {
  title: string;
  none: string;
  rows: Reply<"GET", typeof TRAFFIC>["holders"];
}): VNode {
  return (
    <section class="stack" aria-label={title}>
      <h3>{title}</h3>
      {rows.length === 0 ? (
        <Empty title={none} />
      ) : (
        <Table
          rows={rows}
          columns={{
            Task: ({ instance }) =>
              instance ? (
                <a href={instanceHref(instance)}>
                  {instance.dag_id} / {labelOf(instance)}
                </a>
              ) : (
                <span class="faint">Of a DAG that you may not see</span>
              ),
            State: ({ instance }) => instance && <State state={instance.state} />,
            Slots: ({ slots }) => slots,
            Since: ({ instance }) => <Time at={instance?.since} relative />,
          }}
        />
      )}
    </section>
  );
}

function Traffic({ name }: { name: string }): VNode {
  const query = useQuery(
    [],
    (api) => api.get(TRAFFIC, { pool_name: name }),
    ({ holders }) => liveIf(holders.length > 0),
  );
  return (
    <>
      <h2>{name}</h2>
      <Loaded query={query}>
        {({ holders, waiting }) => (
          <div class="pair">
            <Occupants title="Holding slots" none="Nobody holds a slot" rows={holders} />
            <Occupants title="Waiting, in order" none="Nobody waits" rows={waiting} />
          </div>
        )}
      </Loaded>
    </>
  );
}

function Actions({ pool }: { pool: Pool }): VNode {
  return (
    <RowActions
      noun="pool"
      name={pool.name}
      editor={<PoolDialog pool={pool} />}
      effect="Tasks that need it wait until it is back."
      remove={pool.name === "default_pool" ? undefined : (api) => api.delete(POOL, { pool_name: pool.name })}
    />
  );
}

export function Pools({ selected }: { selected?: string }): VNode {
  const { params } = place.value;
  const asked = { ...pagingOf(25), pool_name_pattern: params.search };
  const query = useQuery(
    [asked],
    (api) => api.get(POOLS, asked),
    ({ pools }) => liveIf(pools.some(({ occupied_slots }) => occupied_slots > 0)),
  );
  return (
    <>
      <Heading title="Pools" hint="Choose one to see who holds its slots, and who waits.">
        <Search param="search" label="Search pools" />
        {may("Op") && (
          <Opens kind="primary" dialog={<PoolDialog />}>
            New pool
          </Opens>
        )}
      </Heading>
      <Loaded query={query}>
        {({ pools, total_entries }) =>
          pools.length === 0 ? (
            <Empty title="No pool fits" />
          ) : (
            <>
              <Table
                rows={pools}
                keyOf={({ name }) => name}
                columns={{
                  Pool: ({ name, description }) => (
                    <>
                      <a class="name" href={href(["pools", name], params)}>
                        {name}
                      </a>
                      <div class="faint clipped">{description}</div>
                    </>
                  ),
                  Use: (pool) => <Use pool={pool} />,
                  Waiting: ({ scheduled_slots: slots }) =>
                    slots > 0 ? formatNumber(slots) : <span class="faint">–</span>,
                  _Actions: may("Op") && ((pool) => <Actions pool={pool} />),
                }}
              />
              <Pager paging={asked} total={total_entries} />
            </>
          )
        }
      </Loaded>
      {selected && <Traffic key={selected} name={selected} />}
    </>
  );
}
