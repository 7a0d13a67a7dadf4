import type { VNode } from "preact";
import type { GustletClient } from "../../shared/client/index.js";
import { place } from "../state/place.js";
import { useQuery } from "../state/query.js";
import { Empty, Loaded } from "./basics.js";
import { type Columns, Pager, type Paging, pagingOf, Table } from "./table.js";

interface Props<Row> {
  load(api: GustletClient, paging: Paging): Promise<[rows: Row[], total: number]>;
  columns: Columns<Row>;
  keyOf(row: Row): string | number;
  /** What to say if there is nothing, and nothing is filtered out. */
  none: [title: string, hint?: string];
  pageParam?: string;
}

/** A table with its pages, which loads again whenever the address's parameters change. */
export function ListView<Row>({ load, columns, keyOf, none: [title, hint], pageParam }: Props<Row>): VNode {
  const { params } = place.value;
  const paging = pagingOf(50, pageParam);
  const query = useQuery([params], (api) => load(api, paging));
  const empty = Object.keys(params).length > 0 ? <Empty title="Nothing fits" /> : <Empty title={title}>{hint}</Empty>;
  return (
    <Loaded query={query}>
      {([rows, total]) => (
        <>
          {rows.length > 0 ? <Table rows={rows} columns={columns} keyOf={keyOf} /> : empty}
          <Pager paging={paging} total={total} param={pageParam} />
        </>
      )}
    </Loaded>
  );
}
