import type { ApiToken, SignInAttempts, User } from "../model/access.js";
import type { Alert } from "../model/alert.js";
import type { Asset, AssetEvent, AssetLink, EventReceipt, QueuedEvent } from "../model/asset.js";
import type { AuditEntry } from "../model/audit.js";
import type { Backfill } from "../model/backfill.js";
import type { CacheEntry } from "../model/cache.js";
import type { Cleanup } from "../model/cleanup.js";
import type { DagHead, DagVersion, Hold } from "../model/dag.js";
import type { PoolEntry } from "../model/gate.js";
import type { NewToken } from "../model/ports.js";
import type { RecordRef, Ref } from "../model/refs.js";
import type { DateClaim, Run, RunPointer } from "../model/run.js";
import type { StoredSecret } from "../model/secret.js";
import type { TaskInstance } from "../model/task.js";
import type { Subscriber, Topic } from "../model/topic.js";
import { collect, first } from "./collect.js";
import { Gates } from "./gates.js";
import { DUE_INDEX, keys, ranges, refOfKey } from "./keys.js";
import { Lines } from "./lines.js";
import { Entries, Records } from "./records.js";
import type { Table } from "./table.js";
import { Tallies } from "./tallies.js";

type Name = keyof typeof keys;
type IdOf<N extends Name> = Parameters<(typeof keys)[N]>[0];

/** What the engine moves forward by compare-and-swap. */
export type Moving = DagHead | Run | TaskInstance | Backfill | Topic | Alert | Cleanup;

/** Everything that Gustlet keeps in its table. */
export class Store {
  readonly dags: Records<IdOf<"dag">, DagHead>;
  readonly versions: Records<IdOf<"version">, DagVersion>;
  readonly holds: Entries<IdOf<"hold">, Hold>;
  readonly runs: Records<IdOf<"run">, Run>;
  /** Whoever creates one owns that logical date of that DAG. */
  readonly logicalDates: Records<IdOf<"logicalDate">, DateClaim>;
  readonly runOrder: Entries<RunPointer, RunPointer>;
  readonly allRunsOrder: Entries<RunPointer, RunPointer>;
  readonly tasks: Records<IdOf<"task">, TaskInstance>;
  /** A task instance as it was at the end of each try but its latest. */
  readonly pastTries: Entries<IdOf<"pastTry">, TaskInstance>;
  readonly tallies: Tallies;
  readonly gates: Gates;
  readonly lines: Lines;
  readonly topics: Records<IdOf<"topic">, Topic>;
  readonly subscribers: Entries<Subscriber, Subscriber>;
  readonly cache: Entries<IdOf<"cacheEntry">, CacheEntry>;
  readonly backfills: Records<IdOf<"backfill">, Backfill>;
  readonly assets: Records<IdOf<"asset">, Asset>;
  readonly assetLinks: Entries<IdOf<"assetLink">, AssetLink>;
  readonly events: Entries<IdOf<"event">, AssetEvent>;
  readonly allEventsOrder: Entries<IdOf<"event">, AssetEvent>;
  readonly queuedEvents: Entries<IdOf<"queuedEvent">, QueuedEvent>;
  readonly receipts: Entries<IdOf<"receipt">, EventReceipt>;
  readonly pools: Records<IdOf<"pool">, PoolEntry>;
  readonly bundles: Entries<IdOf<"bundle">, { name: string }>;
  readonly alerts: Records<IdOf<"alert">, Alert>;
  readonly secrets: Records<IdOf<"secret">, StoredSecret>;
  readonly audit: Entries<IdOf<"auditEntry">, AuditEntry>;
  /** A second copy of each entry that is about a DAG. */
  readonly dagAudit: Entries<IdOf<"dagAuditEntry">, AuditEntry>;
  readonly cleanups: Records<IdOf<"cleanup">, Cleanup>;
  /** What users wrote about task instances. They are apart, since an instance may have no item yet. */
  readonly notes: Entries<IdOf<"note">, IdOf<"note"> & { text: string }>;
  readonly users: Records<IdOf<"user">, User>;
  readonly apiTokens: Records<IdOf<"apiToken">, ApiToken>;
  readonly signInAttempts: Records<IdOf<"signInAttempts">, SignInAttempts>;
  readonly heartbeats: Entries<IdOf<"heartbeat">, { name: string; at: number }>;

  constructor(
    private readonly table: Table,
    newToken: NewToken,
  ) {
    this.dags = new Records(table, keys.dag, newToken);
    this.versions = new Records(table, keys.version, newToken);
    this.holds = new Entries(table, keys.hold);
    this.runs = new Records(table, keys.run, newToken);
    this.logicalDates = new Records(table, keys.logicalDate, newToken);
    this.runOrder = new Entries(table, keys.runOrder);
    this.allRunsOrder = new Entries(table, keys.allRunsOrder);
    this.tasks = new Records(table, keys.task, newToken);
    this.pastTries = new Entries(table, keys.pastTry);
    this.tallies = new Tallies(table);
    this.gates = new Gates(table);
    this.lines = new Lines(table);
    this.topics = new Records(table, keys.topic, newToken);
    this.subscribers = new Entries(table, keys.subscriber);
    this.cache = new Entries(table, keys.cacheEntry);
    this.backfills = new Records(table, keys.backfill, newToken);
    this.assets = new Records(table, keys.asset, newToken);
    this.assetLinks = new Entries(table, keys.assetLink);
    this.events = new Entries(table, keys.event);
    this.allEventsOrder = new Entries(table, keys.allEventsOrder);
    this.queuedEvents = new Entries(table, keys.queuedEvent);
    this.receipts = new Entries(table, keys.receipt);
    this.pools = new Records(table, keys.pool, newToken);
    this.bundles = new Entries(table, keys.bundle);
    this.alerts = new Records(table, keys.alert, newToken);
    this.secrets = new Records(table, keys.secret, newToken);
    this.audit = new Entries(table, keys.auditEntry);
    this.dagAudit = new Entries(table, keys.dagAuditEntry);
    this.cleanups = new Records(table, keys.cleanup, newToken);
    this.notes = new Entries(table, keys.note);
    this.users = new Records(table, keys.user, newToken);
    this.apiTokens = new Records(table, keys.apiToken, newToken);
    this.signInAttempts = new Records(table, keys.signInAttempts, newToken);
    this.heartbeats = new Entries(table, keys.heartbeat);
  }

  recordsOf({ kind }: RecordRef): Records<RecordRef, Moving> {
    return this[`${kind}s`] as unknown as Records<RecordRef, Moving>;
  }

  /** Deletes up to `limit` of the items that belong to a run, and resolves to how many. */
  purgeRun(runUid: string, limit: number): Promise<number> {
    return this.table.purge(ranges.allOfRun(runUid), limit);
  }

  /** What was due by `until`, as far as the index knows yet. */
  async due(until: number, perShard = Number.POSITIVE_INFINITY): Promise<Ref[]> {
    const shards = Array.from({ length: DUE_INDEX.shards }, (_, shard) =>
      collect(this.table.due(shard, until), perShard),
    );
    return (await Promise.all(shards)).flat().flatMap((key) => refOfKey(key) ?? []);
  }

  /** When the first record falls due, or Infinity. */
  async firstDueAt(): Promise<number> {
    const shards = Array.from({ length: DUE_INDEX.shards }, (_, shard) =>
      first(this.table.due(shard, Number.MAX_SAFE_INTEGER)),
    );
    return Math.min(...(await Promise.all(shards)).flatMap((entry) => entry?.dueAt ?? []));
  }
}
