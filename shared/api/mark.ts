import { createRoute, type OpenAPIHono, z } from "@hono/zod-openapi";
import type { Engine } from "../engine/engine.js";
import type { Steering } from "../engine/steer.js";
import { GustletError } from "../model/errors.js";
import { UNMAPPED } from "../model/refs.js";
import { markEdits } from "../rules/edits.js";
import { flag, json, MAPPED_TASK_PATH, mapIndexSchema, only, router, several, TASK_PATH, taskParams } from "./http.js";
import { requireInstance, requireRun } from "./lookup.js";
import { instancesSchema } from "./present-instance.js";
import { runsAround, steerAndList } from "./steering.js";

const markSchema = only({
  new_state: z.enum(["success", "failed", "skipped"]),
  include_upstream: flag(false),
  include_downstream: flag(false),
  include_past: flag(false),
  include_future: flag(false),
  note: z.null({ error: "Gustlet keeps notes on runs only." }).optional(),
});

const paramsSchema = taskParams.extend({ map_index: mapIndexSchema.optional() });

async function mark(
  engine: Engine,
  path: z.output<typeof paramsSchema>,
  body: z.output<typeof markSchema>,
  dryRun: boolean,
): Promise<z.infer<typeof instancesSchema>> {
  const [{ map_index = UNMAPPED }, { new_state: to }] = [path, body];
  const { run, version } = await (map_index === UNMAPPED
    ? requireRun(engine, path)
    : requireInstance(engine, path, map_index));
  const selected = {
    taskId: version.graph.task(path.task_id).id,
    mapIndexes: map_index === UNMAPPED ? undefined : [map_index],
  };
  const reach = { upstream: body.include_upstream, downstream: body.include_downstream };
  const steering: Steering = { to, editsFor: (graph) => markEdits(graph, selected, reach, to), dryRun };
  const marked = await steerAndList(engine, await runsAround(engine, run, body), steering);
  if (dryRun || marked.total_entries > 0) return marked;
  throw new GustletError(
    `Task "${path.task_id}" is already in state ${to}, so nothing was changed. To run it again, clear it.`,
    "conflict",
  );
}

export function markRoutes(engine: Engine): OpenAPIHono {
  const routes = router();
  for (const path of [TASK_PATH, MAPPED_TASK_PATH].flatMap((base) => [base, `${base}/dry_run`])) {
    const route = createRoute({
      method: "patch",
      path,
      request: {
        params: paramsSchema,
        query: only({ map_index: mapIndexSchema.optional(), update_mask: several(z.literal("new_state")) }),
        body: json("The new state, and how far it reaches", markSchema),
      },
      responses: { 200: json("The task instances that were marked, or would be", instancesSchema) },
    });
    routes.openapi(route, async (context) => {
      const ids = { map_index: context.req.valid("query").map_index, ...context.req.valid("param") };
      return context.json(await mark(engine, ids, context.req.valid("json"), path.endsWith("/dry_run")), 200);
    });
  }
  return routes;
}
