import { ApiError, type GustletClient } from "../../shared/client/index.js";
import { probablyMeant } from "../../shared/rules/options.js";
import { collect } from "../../shared/store/collect.js";

const limit = 2000;

/** The names that there are, for each that a request can hold. */
const KNOWN: Record<string, (client: GustletClient) => Promise<string[]>> = {
  dag_id: async (client) =>
    (await collect(client.list("/api/v2/dags", { limit, exclude_stale: false }))).map(({ dag_id }) => dag_id),
  pool_name: async (client) => (await collect(client.list("/api/v2/pools", { limit }))).map(({ name }) => name),
  variable_key: async (client) => (await collect(client.list("/api/v2/variables", { limit }))).map(({ key }) => key),
  connection_id: async (client) =>
    (await collect(client.list("/api/v2/connections", { limit }))).map(({ connection_id }) => connection_id),
  username: async (client) =>
    (await collect(client.list("/api/gustlet/users", { limit }))).map(({ username }) => username),
};

/** Adds what was probably meant to the error for a name that was not found. */
export async function withSuggestion(client: GustletClient, error: ApiError): Promise<ApiError> {
  const name = Object.keys(KNOWN).find((each) => each in error.values);
  if (error.status !== 404 || !name) return error;
  const [given, known] = [String(error.values[name]), (await KNOWN[name]?.(client).catch(() => [])) ?? []];
  const meant = known.includes(given) ? undefined : probablyMeant(given, known);
  return meant ? new ApiError(error.status, `${error.message} Did you mean "${meant}"?`) : error;
}
