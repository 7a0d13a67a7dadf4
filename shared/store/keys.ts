import { crc32 } from "node:zlib";
import type { AlertRef, Ref, RunRef, TaskRef } from "../model/refs.js";
import type { SecretKind } from "../model/secret.js";
import type { Subscriber } from "../model/topic.js";

export interface Key {
  pk: string;
  sk: string;
}

/** The items of one partition whose sort keys start alike. */
export interface Range {
  pk: string;
  prefix: string;
}

/** The sparse index of everything that must be looked at by some time. */
export const DUE_INDEX = { name: "due", shardKey: "dueShard", timeKey: "dueAt", shards: 8 } as const;

/** DynamoDB deletes an item some time after this attribute's second. Nothing relies on when. */
export const EXPIRY_KEY = "expiresAt";

export function dueShardOf({ pk, sk }: Key): number {
  return crc32(pk + sk) % DUE_INDEX.shards;
}

const iso = (at: number): string => new Date(at).toISOString();
const padded = (count: number): string => String(count).padStart(9, "0");
// One is added so that -1, which stands for "not mapped", sorts first.
const mapSlot = (mapIndex: number): string => padded(mapIndex + 1);
const within = ({ pk, prefix }: Range, rest: string): Key => ({ pk, sk: prefix + rest });

type Ids<R extends Ref> = Omit<R, "kind">;
type Dated = { dagId: string; at: number };
type EventId = { assetId: number; eventId: number; at: number };

type AuditId = { eventLogId: number; token: string };

/** Task code may add to the partitions that start with this, and may not read them. */
export const AUDIT_PREFIX = "audit";

/** Only the API may read or write the partitions that start with this. */
export const ACCESS_PREFIX = "access#";

const auditSlot = (eventLogId: number): string => String(eventLogId).padStart(16, "0");
const auditOrder = ({ eventLogId, token }: AuditId): string => `${auditSlot(eventLogId)}#${token}`;

/** Starts the id of each alert of one try. */
export function alertsOfTry(id: { taskId: string; mapIndex: number; tryNumber: number }): string {
  return `${id.taskId}#${mapSlot(id.mapIndex)}#${id.tryNumber}#`;
}

const eventOrder = ({ at, eventId }: EventId): string => `${iso(at)}#${eventId}`;

export const ranges = {
  dags: (): Range => ({ pk: "dags", prefix: "" }),
  pools: (): Range => ({ pk: "pools", prefix: "" }),
  bundles: (): Range => ({ pk: "bundles", prefix: "" }),
  holds: (dagId: string): Range => ({ pk: `dag#${dagId}`, prefix: "held#" }),
  runsOf: (dagId: string): Range => ({ pk: `dag#${dagId}`, prefix: "order#" }),
  allRuns: (): Range => ({ pk: "runs", prefix: "" }),
  tasks: (runUid: string): Range => ({ pk: `run#${runUid}`, prefix: "task#" }),
  instancesOf: (runUid: string, taskId: string): Range => ({ pk: `run#${runUid}`, prefix: `task#${taskId}#` }),
  pastTries: ({ runUid, taskId, mapIndex }: Ids<TaskRef>): Range => ({
    pk: `run#${runUid}`,
    prefix: `try#${taskId}#${mapSlot(mapIndex)}#`,
  }),
  allOfRun: (runUid: string): Range => ({ pk: `run#${runUid}`, prefix: "" }),
  logicalDates: (dagId: string): Range => ({ pk: `dag#${dagId}`, prefix: "date#" }),
  waiters: (gateId: string): Range => ({ pk: `gate#${gateId}`, prefix: "waiter#" }),
  subscribers: (topicId: string): Range => ({ pk: `topic#${topicId}`, prefix: "subscriber#" }),
  backfills: (): Range => ({ pk: "backfills", prefix: "" }),
  assets: (): Range => ({ pk: "assets", prefix: "" }),
  assetLinks: (assetId: number): Range => ({ pk: `asset#${assetId}`, prefix: "link#" }),
  eventsOf: (assetId: number): Range => ({ pk: `asset#${assetId}`, prefix: "event#" }),
  allEvents: (): Range => ({ pk: "events", prefix: "" }),
  queuedEvents: (dagId: string, assetId: number): Range => ({ pk: `dag#${dagId}`, prefix: `queued#${assetId}#` }),
  allQueuedEvents: (dagId: string): Range => ({ pk: `dag#${dagId}`, prefix: "queued#" }),
  receipts: (eventId: number): Range => ({ pk: `event#${eventId}`, prefix: "" }),
  alerts: (runUid: string, idPrefix = ""): Range => ({ pk: `run#${runUid}`, prefix: `alert#${idPrefix}` }),
  secrets: (kind: SecretKind): Range => ({ pk: `${kind}s`, prefix: "" }),
  users: (): Range => ({ pk: `${ACCESS_PREFIX}users`, prefix: "" }),
  apiTokens: (): Range => ({ pk: `${ACCESS_PREFIX}tokens`, prefix: "" }),
  versions: (dagId: string): Range => ({ pk: `dag#${dagId}`, prefix: "version#" }),
  audit: (dagId?: string): Range => ({ pk: dagId ? `${AUDIT_PREFIX}#${dagId}` : AUDIT_PREFIX, prefix: "" }),
  auditEntry: (eventLogId: number): Range => ({ pk: AUDIT_PREFIX, prefix: auditSlot(eventLogId) }),
};

/** The layout of the table. No id may hold "#", which joins the parts of a key. */
export const keys = {
  dag: ({ dagId }: { dagId: string }): Key => within(ranges.dags(), dagId),
  version: (id: { dagId: string; version: number }): Key => within(ranges.versions(id.dagId), padded(id.version)),
  hold: ({ dagId, token }: { dagId: string; token: string }): Key => within(ranges.holds(dagId), token),
  run: ({ dagId, runId }: Ids<RunRef>): Key => ({ pk: `dag#${dagId}`, sk: `run#${runId}` }),
  logicalDate: ({ dagId, at }: Dated): Key => within(ranges.logicalDates(dagId), iso(at)),
  runOrder: (id: Dated & Ids<RunRef>): Key => within(ranges.runsOf(id.dagId), `${iso(id.at)}#${id.runId}`),
  allRunsOrder: (id: Dated & Ids<RunRef>): Key => within(ranges.allRuns(), `${iso(id.at)}#${id.dagId}#${id.runId}`),
  task: (id: Ids<TaskRef>): Key => within(ranges.instancesOf(id.runUid, id.taskId), mapSlot(id.mapIndex)),
  pastTry: (id: Ids<TaskRef> & { tryNumber: number }): Key => within(ranges.pastTries(id), padded(id.tryNumber)),
  tallyBlock: (runUid: string, name: string, level: number, block: number): Key => ({
    pk: `run#${runUid}`,
    sk: `tally#${name}#${level}#${block}`,
  }),
  gate: ({ gateId }: { gateId: string }): Key => ({ pk: `gate#${gateId}`, sk: "gate" }),
  waiter: (id: { gateId: string; rank: string; holder: string }): Key =>
    within(ranges.waiters(id.gateId), `${id.rank}#${id.holder}`),
  topic: ({ topicId }: { topicId: string }): Key => ({ pk: `topic#${topicId}`, sk: "topic" }),
  subscriber: (id: Subscriber): Key =>
    within(ranges.subscribers(id.topicId), `${id.runUid}#${id.taskId}#${mapSlot(id.mapIndex)}#${id.serial}`),
  cacheEntry: ({ key }: { key: string }): Key => ({ pk: `cache#${key}`, sk: "entry" }),
  backfill: ({ backfillId }: { backfillId: number }): Key => within(ranges.backfills(), padded(backfillId)),
  asset: ({ assetId }: { assetId: number }): Key => within(ranges.assets(), String(assetId)),
  assetLink: (id: { assetId: number; dagId: string }): Key => within(ranges.assetLinks(id.assetId), id.dagId),
  event: (id: EventId): Key => within(ranges.eventsOf(id.assetId), eventOrder(id)),
  allEventsOrder: (id: EventId): Key => within(ranges.allEvents(), eventOrder(id)),
  queuedEvent: (id: EventId & { dagId: string }): Key =>
    within(ranges.queuedEvents(id.dagId, id.assetId), eventOrder(id)),
  receipt: (id: { eventId: number; dagId: string }): Key => within(ranges.receipts(id.eventId), id.dagId),
  pool: ({ name }: { name: string }): Key => within(ranges.pools(), name),
  bundle: ({ name }: { name: string }): Key => within(ranges.bundles(), name),
  alert: ({ runUid, alertId }: Ids<AlertRef>): Key => within(ranges.alerts(runUid), alertId),
  secret: (id: { secretKind: SecretKind; name: string }): Key => within(ranges.secrets(id.secretKind), id.name),
  auditEntry: (id: AuditId): Key => within(ranges.audit(), auditOrder(id)),
  dagAuditEntry: (id: AuditId & { dagId?: string }): Key => within(ranges.audit(id.dagId), auditOrder(id)),
  cleanup: ({ cleanupId }: { cleanupId: string }): Key => ({ pk: "cleanups", sk: cleanupId }),
  note: (id: Ids<TaskRef>): Key => ({ pk: `run#${id.runUid}`, sk: `note#${id.taskId}#${mapSlot(id.mapIndex)}` }),
  user: ({ username }: { username: string }): Key => within(ranges.users(), username),
  apiToken: ({ name }: { name: string }): Key => within(ranges.apiTokens(), name),
  signInAttempts: ({ nameDigest }: { nameDigest: string }): Key => ({ pk: `${ACCESS_PREFIX}attempts`, sk: nameDigest }),
  heartbeat: ({ name }: { name: string }): Key => ({ pk: "heartbeats", sk: name }),
};

/** The record behind an entry of the due index, which holds only keys. */
export function refOfKey({ pk, sk }: Key): Ref | undefined {
  const [partition, ...ownerParts] = pk.split("#");
  const owner = ownerParts.join("#");
  const [sort, id = "", slot] = sk.split("#");
  if (partition === "dags") return { kind: "dag", dagId: sk };
  if (partition === "backfills") return { kind: "backfill", backfillId: Number(sk) };
  if (partition === "gate") return { kind: "gate", gateId: owner };
  if (partition === "topic") return { kind: "topic", topicId: owner };
  if (partition === "cleanups") return { kind: "cleanup", cleanupId: sk };
  if (sort === "alert") return { kind: "alert", runUid: owner, alertId: sk.slice("alert#".length) };
  if (sort === "run") return { kind: "run", dagId: owner, runId: id };
  if (sort === "task") return { kind: "task", runUid: owner, taskId: id, mapIndex: Number(slot) - 1 };
  return undefined;
}
