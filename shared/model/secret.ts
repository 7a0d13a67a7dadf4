import { GustletError } from "./errors.js";
import { formatBytes, MAX_SECRET_BYTES } from "./limits.js";

export type SecretKind = "variable" | "connection";

/** Text under a data key of its own, which is itself under the key ring's. Both are base64. */
export interface Sealed {
  key: string;
  text: string;
}

/** A variable, or a connection as Airflow's JSON. */
export interface StoredSecret {
  secretKind: SecretKind;
  name: string;
  description?: string;
  sealed: Sealed;
}

/** KMS, or a key file. */
export interface KeyRing {
  newDataKey(): Promise<{ plain: Uint8Array; wrapped: Uint8Array }>;
  unwrap(wrapped: Uint8Array): Promise<Uint8Array>;
  /** Wraps later data keys under a new key. KMS does that by itself. */
  rotate?(): Promise<void>;
}

export interface FoundSecret {
  /** Where it is kept, for an error. */
  source: string;
  text: string;
}

/** A store of the owner's, which is asked first. */
export interface SecretsBackend {
  find(kind: SecretKind, name: string): Promise<FoundSecret | undefined>;
}

export function checkSecretSize(kind: SecretKind, name: string, text: string): void {
  if (Buffer.byteLength(text) <= MAX_SECRET_BYTES) return;
  const why = `is over ${formatBytes(MAX_SECRET_BYTES)}. Store the data elsewhere, and keep where it is`;
  throw new GustletError(`The ${kind} "${name}" ${why}.`, "too_large");
}
