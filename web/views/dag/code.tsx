import type { VNode } from "preact";
import { Loaded } from "../../parts/basics.js";
import { here, wholeParam } from "../../state/place.js";
import { never, useQuery } from "../../state/query.js";
import type { DagContext } from "./context.js";

export function Code({ dag, version: ofRun, summary }: DagContext): VNode {
  const latest = dag.latest_dag_version.version_number;
  const version_number = wholeParam("version") ?? ofRun;
  const source = useQuery(
    [version_number],
    (api) => api.get("/api/v2/dagSources/{dag_id}", { dag_id: dag.dag_id, version_number }),
    never,
  );
  return (
    <>
      <div class="row spread">
        <span>
          <strong>{dag.fileloc}</strong>
          <span class="faint">
            {" "}
            version {version_number} of {latest}
            {summary && version_number === ofRun && `, as run ${summary.run.dag_run_id} has it`}
          </span>
        </span>
        <div class="row">
          {version_number > 1 && (
            <a class="button" href={here({ version: version_number - 1 })}>
              Earlier
            </a>
          )}
          {version_number < latest && (
            <a class="button" href={here({ version: version_number + 1 })}>
              Later
            </a>
          )}
        </div>
      </div>
      <Loaded query={source}>
        {({ content }) => {
          const lines = content.trimEnd().split("\n");
          return (
            <div class="card scrolls code">
              <pre class="faint" aria-hidden="true">
                {lines.map((_, place) => place + 1).join("\n")}
              </pre>
              <pre>{lines.join("\n")}</pre>
            </div>
          );
        }}
      </Loaded>
    </>
  );
}
