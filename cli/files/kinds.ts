import { newConnectionSchema } from "../../shared/api/routes/connections.js";
import { newPoolSchema } from "../../shared/api/routes/pools.js";
import { newVariableSchema } from "../../shared/api/routes/variables.js";
import { GustletError } from "../../shared/model/errors.js";
import { checkSecretSize } from "../../shared/model/secret.js";
import { formatConnection, formatConnectionUri, parseConnection } from "../../shared/rules/connections.js";
import { parseJsonText } from "../../shared/rules/given-text.js";
import type { Kind, Noun } from "./kind.js";
import { parseValue } from "./parse.js";
import { asScalar, asText, checked, fieldsOf, Literal, toJson, type Value } from "./values.js";

const pool: Kind = {
  entityOf(name, value) {
    const { slots, description, include_deferred, ...rest } = fieldsOf(value, '{"slots": 4, "description": ""}');
    return checked(newPoolSchema, {
      ...rest,
      name,
      slots: asScalar(slots),
      description: asText(description),
      include_deferred: asScalar(include_deferred),
    });
  },
  async *storedNames(client) {
    for await (const { name } of client.list("/api/v2/pools")) yield name;
  },
  async *entries(client, { fileFormat }) {
    if (fileFormat === "env") throw new GustletError("A .env file cannot hold pools. Export them as JSON.");
    for await (const { name, slots, description, include_deferred } of client.list("/api/v2/pools")) {
      yield [name, { slots, description, include_deferred }];
    }
  },
};

/** Airflow wraps a value that has a description. An object with other fields too is itself the value. */
function unwrapped(entry: Value): { value: Value; description?: Value } {
  const isWrapped =
    entry instanceof Map &&
    entry.has("value") &&
    [...entry.keys()].every((name) => ["value", "description"].includes(name));
  return isWrapped
    ? { value: entry.get("value") ?? null, description: asText(entry.get("description")) }
    : { value: entry };
}

const variable: Kind = {
  entityOf(key, entry) {
    const { value, description } = unwrapped(entry);
    const isNumber = value instanceof Literal && /\d/.test(value.source);
    const text = typeof value === "string" ? value : isNumber ? value.source : toJson(value);
    checkSecretSize("variable", key, text);
    return checked(newVariableSchema, { key, value: text, description });
  },
  async *storedNames(client) {
    for await (const { key } of client.list("/api/v2/variables")) yield key;
  },
  // Always as text, which Airflow imports as it is.
  async *entries(client, { fileFormat }) {
    for await (const { name, value, description } of client.list("/api/gustlet/secrets/variables")) {
      yield [name, description && fileFormat !== "env" ? { value, description } : value];
    }
  },
};

function connectionFields(connId: string, value: Value): object {
  if (Array.isArray(value) && value.length === 1) return connectionFields(connId, value[0] ?? null);
  if (typeof value === "string") {
    return value.trim().startsWith("{") ? connectionFields(connId, parseValue(value, "json").value) : { uri: value };
  }
  const {
    conn_id = connId,
    port,
    extra_dejson,
    extra = extra_dejson,
    ...texts
  } = fieldsOf(value, '{"conn_type": "http"}, or as a URI');
  if (asText(conn_id) !== connId) throw new GustletError("Its conn_id is another. Leave that field out.");
  if (extra_dejson !== undefined && extra !== extra_dejson)
    throw new GustletError("Give extra or extra_dejson, not both.");
  const extraText = typeof extra === "string" ? extra : extra && toJson(extra);
  const fields = Object.entries(texts).map(([name, each]) => [name, asText(each) ?? undefined]);
  return { ...Object.fromEntries(fields), port: asScalar(port), extra: extraText || undefined };
}

const connection: Kind = {
  entityOf(connection_id, value) {
    const entity = checked(newConnectionSchema, { ...connectionFields(connection_id, value), connection_id });
    const parsed = parseConnection(connection_id, "the file", entity.uri ?? JSON.stringify(entity));
    // It refuses a number that would lose digits.
    if (typeof entity.extra === "string") parseJsonText("Its extra", entity.extra);
    checkSecretSize("connection", connection_id, formatConnection(parsed));
    return entity;
  },
  async *storedNames(client) {
    for await (const { connection_id } of client.list("/api/v2/connections")) yield connection_id;
  },
  async *entries(client, { fileFormat, serializationFormat }) {
    for await (const { name, value, description } of client.list("/api/gustlet/secrets/connections")) {
      const parsed = parseConnection(name, "the table", value);
      const { connType = "generic", login = null, password = null, host = null, port = null, schema = null } = parsed;
      const extra = Object.keys(parsed.extra).length > 0 ? JSON.stringify(parsed.extra) : null;
      const fields = { conn_type: connType, description, login, password, host, port, schema, extra };
      if (fileFormat !== "env") yield [name, fields];
      else yield [name, serializationFormat === "json" ? JSON.stringify(fields) : formatConnectionUri(parsed)];
    }
  },
};

export const KINDS: Record<Noun, Kind> = { pool, variable, connection };
