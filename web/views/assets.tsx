import type { VNode } from "preact";
import type { Item } from "../../shared/client/index.js";
import { formatRelative } from "../format.js";
import { Empty, Heading, Loaded, State, Time } from "../parts/basics.js";
import { Diagram, placed } from "../parts/diagram.js";
import { Dialog, Opens } from "../parts/dialog.js";
import type { Box, Shape } from "../parts/layout.js";
import { ListView } from "../parts/list-view.js";
import { Pager, pagingOf, Search } from "../parts/table.js";
import { here, href, instanceHref, place } from "../state/place.js";
import { useQuery } from "../state/query.js";
import { may } from "../state/session.js";

const ASSETS = "/api/v2/assets";

type Asset = Item<typeof ASSETS>;

/** A DAG's node has its id, and an asset's its number after a "#", which no DAG's id can hold. */
function shapeOf(assets: Asset[]): Shape {
  const edges = assets.flatMap(({ id, producing_tasks, scheduled_dags }) => [
    ...[...new Set(producing_tasks.map(({ dag_id }) => dag_id))].map((from) => ({ from, to: `#${id}` })),
    ...scheduled_dags.map(({ dag_id: to }) => ({ from: `#${id}`, to })),
  ]);
  const dagIds = new Set(edges.flatMap(({ from, to }) => [from, to]).filter((id) => !id.startsWith("#")));
  return {
    nodes: [
      ...assets.map(({ id, name }) => ({ id: `#${id}`, label: name })),
      ...[...dagIds].map((id) => ({ id, label: id })),
    ],
    edges,
  };
}

function Lineage({ assets, selected }: { assets: Asset[]; selected?: Asset }): VNode {
  function draw({ id, label }: Shape["nodes"][number], box: Box): VNode {
    const asset = assets.find((each) => `#${each.id}` === id);
    const at = asset?.last_asset_event.timestamp;
    return (
      <a
        key={id}
        class={asset ? "node plain asset" : "node plain"}
        style={placed(box)}
        title={asset?.uri}
        draggable={false}
        href={asset ? here({ asset: asset.id, events: undefined }) : href(["dags", id])}
        aria-current={asset && asset === selected ? "true" : undefined}
      >
        <b class="clipped">{label}</b>
        <small class="clipped">{asset ? (at ? `updated ${formatRelative(at)}` : "never updated") : "DAG"}</small>
      </a>
    );
  }
  return <Diagram shape={shapeOf(assets)} selected={selected && `#${selected.id}`} draw={draw} />;
}

function Events({ asset }: { asset?: Asset }): VNode {
  const post = asset && may("Op") && (
    <Dialog
      title={`Mark ${asset.name} as updated?`}
      action="Post the event"
      submit={(api) => api.post(`${ASSETS}/events`, { body: { asset_id: asset.id } })}
    >
      <p>The DAGs that wait for it may start a run.</p>
    </Dialog>
  );
  return (
    <>
      <div class="row spread">
        <h2>{asset ? `Events of ${asset.name}` : "Events"}</h2>
        {asset && (
          <div class="row">
            <a href={here({ asset: undefined })}>All events</a>
            {post && <Opens dialog={post}>Mark as updated</Opens>}
          </div>
        )}
      </div>
      <ListView<Item<`${typeof ASSETS}/events`>>
        load={(api, paging) =>
          api
            .get(`${ASSETS}/events`, { ...paging, asset_id: asset?.id, order_by: ["-timestamp"] })
            .then((page) => [page.asset_events, page.total_entries])
        }
        keyOf={({ id }) => id}
        pageParam="events"
        none={["No events yet"]}
        columns={{
          When: ({ timestamp }) => <Time at={timestamp} />,
          Asset: ({ name }) => name,
          By: ({ source_dag_id: dag_id, source_run_id, source_task_id, source_map_index: map_index }) =>
            dag_id ? (
              <a
                href={instanceHref({
                  dag_id,
                  dag_run_id: source_run_id ?? "",
                  task_id: source_task_id ?? "",
                  map_index,
                })}
              >
                {dag_id} / {source_task_id}
              </a>
            ) : (
              "The API"
            ),
          Started: ({ created_dagruns }) =>
            created_dagruns.map(({ dag_id, run_id, state }) => (
              <div key={dag_id} class="row">
                <a href={instanceHref({ dag_id, dag_run_id: run_id })}>{dag_id}</a>
                <State state={state} />
              </div>
            )),
          Extra: ({ extra }) => Object.keys(extra).length > 0 && <code class="clipped">{JSON.stringify(extra)}</code>,
        }}
      />
    </>
  );
}

export function Assets(): VNode {
  const { search, asset } = place.value.params;
  const asked = { ...pagingOf(100), name_pattern: search };
  const query = useQuery([asked], (api) => api.get(ASSETS, { ...asked, order_by: ["name"] }));
  return (
    <>
      <Heading title="Assets" hint="What DAGs update, and which DAGs that starts.">
        <Search param="search" label="Search assets" />
      </Heading>
      <Loaded query={query}>
        {({ assets, total_entries }) => {
          if (assets.length === 0)
            return (
              <Empty title={search ? "No asset fits" : "No assets"}>
                A task names the assets that it updates in its <code>outlets</code>.
              </Empty>
            );
          const selected = assets.find(({ id }) => String(id) === asset);
          return (
            <>
              <Lineage assets={assets} selected={selected} />
              <Pager paging={asked} total={total_entries} />
              <Events asset={selected} />
            </>
          );
        }}
      </Loaded>
    </>
  );
}
