import type { VNode } from "preact";
import { formatNumber, nameOfState } from "../../format.js";
import { describeCounts, Loaded, Meter, State, Took } from "../../parts/basics.js";
import { valuesOf } from "../../parts/dialog.js";
import { Pager, pagingOf, Table } from "../../parts/table.js";
import { here, type InstanceIds, instanceHref, place } from "../../state/place.js";
import { never, useQuery } from "../../state/query.js";
import { INSTANCE, statesIn, type TaskSummary, totalOf } from "../../state/runs.js";

export function MappedInstances({ ids, task: { counts } }: { ids: InstanceIds; task: TaskSummary }): VNode {
  const chosen = statesIn(counts).find((state) => state === place.value.params.state);
  const paging = pagingOf(25, "instances");
  // The counts come with the run, and change whenever an instance does.
  const query = useQuery(
    [chosen, paging, counts],
    (api) =>
      api.get(`${INSTANCE}/listMapped`, {
        ...ids,
        map_index: undefined,
        state: chosen ? [chosen as "none"] : undefined,
        ...paging,
      }),
    never,
  );
  function goToIndex(event: SubmitEvent & { currentTarget: HTMLFormElement }): void {
    event.preventDefault();
    location.assign(instanceHref({ ...ids, map_index: Number(valuesOf(event.currentTarget).index) }));
  }
  const filter = (state: string | undefined, count: number): VNode => (
    <a
      key={state}
      class="tag"
      aria-current={state === chosen ? "true" : undefined}
      href={here({ state: state ?? "all", instances: undefined })}
    >
      {formatNumber(count)} {state ? nameOfState(state) : "in all"}
    </a>
  );
  return (
    <>
      <Meter counts={counts} total={totalOf(counts)} label={describeCounts(counts)} />
      <div class="row spread">
        <div class="row tight">
          {filter(undefined, totalOf(counts))}
          {statesIn(counts).map((state) => filter(state, counts[state] ?? 0))}
        </div>
        <form onSubmit={goToIndex}>
          <input
            name="index"
            type="number"
            min={0}
            max={totalOf(counts) - 1}
            required
            aria-label="Go to an index"
            placeholder="Index"
          />
        </form>
      </div>
      <Loaded query={query}>
        {({ task_instances, total_entries }) => (
          <>
            <Table
              rows={task_instances}
              keyOf={({ map_index }) => map_index}
              columns={{
                Index: (instance) => <a href={instanceHref(instance)}>[{instance.map_index}]</a>,
                State: ({ state }) => <State state={state} />,
                Tries: ({ try_number }) => try_number,
                Took: (instance) => <Took of={instance} />,
              }}
            />
            <Pager paging={paging} total={total_entries} param="instances" />
          </>
        )}
      </Loaded>
    </>
  );
}
