import { openApiDocument } from "../openapi.js";
import { type Route, route } from "../route.js";
import { jsonObject } from "../schemas.js";
import { alertRoutes } from "./alerts.js";
import { apiTokenRoutes } from "./api-tokens.js";
import { assetEventRoutes } from "./asset-events.js";
import { assetRoutes } from "./assets.js";
import { backfillRoutes } from "./backfills.js";
import { clearRoutes } from "./clear.js";
import { configRoutes } from "./config.js";
import { connectionRoutes } from "./connections.js";
import { dagVersionRoutes } from "./dag-versions.js";
import { dagRoutes } from "./dags.js";
import { eventLogRoutes } from "./event-logs.js";
import { eventRoutes } from "./events.js";
import { importErrorRoutes } from "./import-errors.js";
import { logRoutes } from "./logs.js";
import { markRoutes } from "./mark.js";
import { monitorRoutes } from "./monitor.js";
import { overviewRoutes } from "./overviews.js";
import { poolRoutes } from "./pools.js";
import { queuedEventRoutes } from "./queued-events.js";
import { runListRoutes } from "./run-lists.js";
import { runRoutes } from "./runs.js";
import { secretExportRoutes } from "./secret-export.js";
import { signInRoutes } from "./sign-in.js";
import { taskInstanceRoutes } from "./task-instances.js";
import { taskRoutes } from "./tasks.js";
import { upkeepRoutes } from "./upkeep.js";
import { userRoutes } from "./users.js";
import { variableRoutes } from "./variables.js";
import { xcomRoutes } from "./xcoms.js";

const RESOURCE_ROUTES = [
  ...signInRoutes,
  ...monitorRoutes,
  ...configRoutes,
  ...dagRoutes,
  ...dagVersionRoutes,
  ...taskRoutes,
  ...runRoutes,
  ...runListRoutes,
  ...taskInstanceRoutes,
  ...clearRoutes,
  ...markRoutes,
  ...logRoutes,
  ...xcomRoutes,
  ...alertRoutes,
  ...backfillRoutes,
  ...assetRoutes,
  ...assetEventRoutes,
  ...queuedEventRoutes,
  ...eventRoutes,
  ...poolRoutes,
  ...variableRoutes,
  ...connectionRoutes,
  ...secretExportRoutes,
  ...importErrorRoutes,
  ...eventLogRoutes,
  ...userRoutes,
  ...apiTokenRoutes,
  ...upkeepRoutes,
  ...overviewRoutes,
];

const describeApi = route({
  id: "get_openapi",
  summary: "Get this document",
  method: "GET",
  path: "/api/gustlet/openapi.json",
  role: "Viewer",
  reply: jsonObject,
  handle: async () => openApiDocument(ROUTES),
});

/** Each route with its own types, from which the client has its. */
export type ServedRoute = (typeof RESOURCE_ROUTES)[number] | typeof describeApi;

export const ROUTES: Route[] = [...RESOURCE_ROUTES, describeApi];
