import pMap from "p-map";
import type { Connection } from "../model/context.js";
import {
  checkSecretSize,
  type FoundSecret,
  type KeyRing,
  type SecretKind,
  type SecretsBackend,
  type StoredSecret,
} from "../model/secret.js";
import { parseConnection } from "../rules/connections.js";
import { Secrets } from "../rules/masking.js";
import { ranges } from "../store/keys.js";
import { retryStale, type Stored } from "../store/records.js";
import type { Store } from "../store/store.js";
import { type SecretId, seal, unseal } from "./sealing.js";

export interface VaultPorts {
  store: Store;
  /** Only the functions that read or write secrets have these three. */
  keyRing?: KeyRing;
  secretsBackend?: SecretsBackend;
  environment?: Record<string, string | undefined>;
  /** Stands in for the table, where that is thrown away and has no secrets of its own. */
  borrowedSecrets?: SecretsBackend;
}

const INFIX: Record<SecretKind, string> = { connection: "CONN", variable: "VAR" };
const IN_ENVIRONMENT = /^(?:GUSTLET|AIRFLOW)_(CONN|VAR)_(.+)$/;
const CONCURRENT_WRITES = 16;

/** Variables and connections, wherever they are kept. It remembers which of what it has read must not be shown. */
export class Vault {
  private known?: Secrets;

  constructor(private readonly ports: VaultPorts) {}

  /** A task can print its environment, and need not ask for what is in it. */
  get secrets(): Secrets {
    if (this.known) return this.known;
    const { environment = {} } = this.ports;
    const known = new Secrets();
    known.note([environment.AWS_SECRET_ACCESS_KEY, environment.AWS_SESSION_TOKEN], true);
    for (const [source, text = ""] of Object.entries(environment)) {
      const [, infix, name = ""] = IN_ENVIRONMENT.exec(source) ?? [];
      if (infix === "VAR") known.note({ [name]: text });
      try {
        if (infix === "CONN") known.note(parseConnection(name, source, text));
      } catch {
        known.add(text);
      }
    }
    this.known = known;
    return known;
  }

  async findVariable(name: string): Promise<string | undefined> {
    const found = await this.find({ secretKind: "variable", name });
    this.secrets.note({ [name]: found?.text });
    return found?.text;
  }

  async findConnection(name: string): Promise<Connection | undefined> {
    const found = await this.find({ secretKind: "connection", name });
    const connection = found && parseConnection(name, found.source, found.text);
    this.secrets.note(connection);
    return connection;
  }

  read(stored: StoredSecret): Promise<string> {
    return unseal(this.keyRing, stored, stored.sealed);
  }

  /** Stores a secret in the table. `change` gets what is there, and may throw to refuse. */
  write(
    id: SecretId,
    change: (known: StoredSecret | undefined) => Promise<{ text: string; description?: string }>,
  ): Promise<Stored<StoredSecret>> {
    const { secrets } = this.ports.store;
    return retryStale(async () => {
      const known = await secrets.get(id);
      const { text, description } = await change(known);
      checkSecretSize(id.secretKind, id.name, text);
      return secrets.replace(known, { ...id, description, sealed: await seal(this.keyRing, id, text) });
    });
  }

  /** Resolves to whether it was there. */
  delete(id: SecretId): Promise<boolean> {
    const { secrets } = this.ports.store;
    return retryStale(async () => {
      const known = await secrets.get(id);
      if (known) await secrets.delete(known);
      return known !== undefined;
    });
  }

  /** Encrypts all that is stored anew, under the newest key. Resolves to how many that is. */
  async rotate(): Promise<number> {
    const { secrets } = this.ports.store;
    await this.keyRing.rotate?.();
    const reseal = (id: SecretId): Promise<unknown> =>
      retryStale(async () => {
        const known = await secrets.get(id);
        return known && secrets.update(known, { sealed: await seal(this.keyRing, id, await this.read(known)) });
      });
    let total = 0;
    for (const kind of ["variable", "connection"] as const) {
      total += (await pMap(secrets.list(ranges.secrets(kind)), reseal, { concurrency: CONCURRENT_WRITES })).length;
    }
    return total;
  }

  private get keyRing(): KeyRing {
    if (this.ports.keyRing) return this.ports.keyRing;
    throw new Error("This function has no key for secrets.");
  }

  /** In Airflow's order. */
  private async find(id: SecretId): Promise<FoundSecret | undefined> {
    const { secretsBackend, environment = {}, store, borrowedSecrets } = this.ports;
    const inBackend = await secretsBackend?.find(id.secretKind, id.name);
    if (inBackend) return inBackend;
    for (const prefix of ["GUSTLET", "AIRFLOW"]) {
      const source = `${prefix}_${INFIX[id.secretKind]}_${id.name.toUpperCase()}`;
      const text = environment[source];
      if (text !== undefined) return { source, text };
    }
    const stored = await store.secrets.get(id);
    return stored
      ? { source: "the table", text: await this.read(stored) }
      : borrowedSecrets?.find(id.secretKind, id.name);
  }
}
