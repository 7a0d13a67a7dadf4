import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { formatSize } from "../../format.js";
import { Empty, Loaded, Notice, Value } from "../../parts/basics.js";
import { Pager, pagingOf } from "../../parts/table.js";
import type { InstanceIds } from "../../state/place.js";
import { never, useQuery } from "../../state/query.js";
import { hasEnded, INSTANCE } from "../../state/runs.js";
import { client } from "../../state/session.js";
import type { PaneProps } from "./details.js";

const ENTRIES = `${INSTANCE}/xcomEntries` as const;
const BYTES = "/api/gustlet/dags/{dag_id}/dagRuns/{dag_run_id}/taskInstances/{task_id}/xcomBytes";
const MAX_SHOWN_BYTES = 32 * 1024;

async function download(ids: InstanceIds, key: string, onProgress: (share: number) => void): Promise<void> {
  const parts: Uint8Array<ArrayBuffer>[] = [];
  let [start, total, format] = [0, 1, ""];
  while (start < total) {
    const part = await client.value.get(BYTES, { ...ids, key, start });
    parts.push(Uint8Array.from(atob(part.base64), (char) => char.charCodeAt(0)));
    [start, total, format] = [part.end, part.total, part.format];
    onProgress(start / total);
  }
  const href = URL.createObjectURL(new Blob(parts, { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), {
    href,
    download: `${ids.task_id}.${key}.${format === "json" ? "" : `${format}.`}json`,
  }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function Download({ ids, name }: { ids: InstanceIds; name: string }): VNode {
  const [{ share, error }, setState] = useState<{ share?: number; error?: Error }>({});
  function start(): void {
    setState({ share: 0 });
    download(ids, name, (done) => setState({ share: done })).then(
      () => setState({}),
      (thrown) => setState({ error: thrown }),
    );
  }
  return (
    <>
      <button type="button" disabled={share !== undefined} onClick={start}>
        {share === undefined ? "Download" : `${Math.round(share * 100)}%`}
      </button>
      {error && <Notice tone="bad">{error.message}</Notice>}
    </>
  );
}

function SmallValue({ ids, name }: { ids: InstanceIds; name: string }): VNode {
  const query = useQuery([], (api) => api.get(`${ENTRIES}/{xcom_key}`, { ...ids, xcom_key: name }), never);
  return <Loaded query={query}>{({ value }) => <Value value={value} />}</Loaded>;
}

export function Xcoms({ ids, instance }: PaneProps): VNode {
  const paging = pagingOf(10, "xcoms");
  const query = useQuery(
    [paging, instance.state],
    (api) => api.get(ENTRIES, { ...ids, ...paging }),
    () => (hasEnded(instance) ? "never" : "calm"),
  );
  return (
    <Loaded query={query}>
      {({ xcom_entries, total_entries }) => (
        <>
          {total_entries === 0 && <Empty title="No XComs">What it returns or pushes shows here.</Empty>}
          {xcom_entries.map(({ key, timestamp, size_bytes }) => (
            <section key={`${key} ${timestamp} ${size_bytes}`}>
              <div class="row spread">
                <h3>
                  {key} <span class="faint">{formatSize(size_bytes)}</span>
                </h3>
                {size_bytes > MAX_SHOWN_BYTES && <Download ids={ids} name={key} />}
              </div>
              {size_bytes <= MAX_SHOWN_BYTES && <SmallValue ids={ids} name={key} />}
            </section>
          ))}
          <Pager paging={paging} total={total_entries} param="xcoms" />
        </>
      )}
    </Loaded>
  );
}
