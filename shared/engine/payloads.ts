import { blobKeys } from "../model/blob-keys.js";
import { INLINE_BYTES } from "../model/limits.js";
import type { Payload } from "../model/payload.js";
import type { Blobs, NewToken } from "../model/ports.js";

/** `text` is UTF-8. The blob is written before anything can point at it. */
export async function storePayload(
  blobs: Blobs,
  blobKey: string,
  text: Uint8Array,
  fits = text.byteLength <= INLINE_BYTES,
): Promise<Payload> {
  if (fits) return { inline: Buffer.from(text).toString() };
  await blobs.put(blobKey, text);
  return { blobKey, bytes: text.byteLength };
}

export function storeRunData(
  { blobs, newToken }: { blobs: Blobs; newToken: NewToken },
  json: unknown,
): Promise<Payload> {
  return storePayload(blobs, blobKeys.runData(newToken()), Buffer.from(JSON.stringify(json)));
}

export function blobKeysOf(...payloads: (Payload | undefined)[]): string[] {
  return payloads.flatMap((payload) => (payload && "blobKey" in payload ? payload.blobKey : []));
}

export async function loadJson<Value>(blobs: Blobs, payload: Payload): Promise<Value> {
  return JSON.parse(String(await loadPayload(blobs, payload)));
}

export async function loadPayload(blobs: Blobs, payload: Payload): Promise<Buffer> {
  return "inline" in payload ? Buffer.from(payload.inline) : loadBlob(blobs, payload.blobKey);
}

/** The bytes from `start` up to `end`, which is within the payload. */
export async function loadPart(blobs: Blobs, payload: Payload, start: number, end: number): Promise<Buffer> {
  if (start >= end) return Buffer.alloc(0);
  return "inline" in payload
    ? Buffer.from(payload.inline).subarray(start, end)
    : loadBlob(blobs, payload.blobKey, { start, end });
}

export async function loadBlob(blobs: Blobs, key: string, range?: { start: number; end: number }): Promise<Buffer> {
  const blob = await blobs.get(key, range);
  if (!blob) throw new Error(`The object ${key} is missing from the bucket. It may have been deleted or have expired.`);
  return blob;
}
