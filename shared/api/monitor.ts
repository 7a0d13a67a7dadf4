import { createRoute, type OpenAPIHono, z } from "@hono/zod-openapi";
import packageJson from "../../package.json" with { type: "json" };
import type { Engine } from "../engine/engine.js";
import { SCHEDULER_HEARTBEAT } from "../engine/scheduler.js";
import { isoOrNull, json, router, time } from "./http.js";

/** Two missed ticks, and some lateness. */
const SCHEDULER_SILENT_MS = 150_000;

const status = z.enum(["healthy", "unhealthy"]);
const healthSchema = z.object({
  metadatabase: z.object({ status }),
  scheduler: z.object({ status, latest_scheduler_heartbeat: time.nullable() }),
  triggerer: z.object({ status: z.null(), latest_triggerer_heartbeat: z.null() }),
  dag_processor: z.object({ status: z.null(), latest_dag_processor_heartbeat: z.null() }),
});

const getHealth = createRoute({
  method: "get",
  path: "/monitor/health",
  responses: { 200: json("How each part is doing", healthSchema) },
});

const getVersion = createRoute({
  method: "get",
  path: "/version",
  responses: { 200: json("Gustlet's version", z.object({ version: z.string(), git_version: z.null() })) },
});

async function health({ store, clock, logger }: Engine): Promise<z.infer<typeof healthSchema>> {
  const heartbeat = await store.heartbeats.get(SCHEDULER_HEARTBEAT).catch((error) => {
    logger.error("The health check could not read the table", { error });
    return null;
  });
  const isTicking = heartbeat && clock.now() - heartbeat.at <= SCHEDULER_SILENT_MS;
  return {
    metadatabase: { status: heartbeat === null ? "unhealthy" : "healthy" },
    scheduler: { status: isTicking ? "healthy" : "unhealthy", latest_scheduler_heartbeat: isoOrNull(heartbeat?.at) },
    // Gustlet has no such standing processes. Airflow gives null for one that is not running.
    triggerer: { status: null, latest_triggerer_heartbeat: null },
    dag_processor: { status: null, latest_dag_processor_heartbeat: null },
  };
}

export function monitorRoutes(engine: Engine): OpenAPIHono {
  return router()
    .openapi(getHealth, async (context) => context.json(await health(engine), 200))
    .openapi(getVersion, (context) => context.json({ version: packageJson.version, git_version: null }, 200));
}
