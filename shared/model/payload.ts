/** Text that is kept in its item when small, and as a blob when large. */
export type Payload = { inline: string } | { blobKey: string; bytes: number };

export function sizeOf(payload: Payload): number {
  return "inline" in payload ? Buffer.byteLength(payload.inline) : payload.bytes;
}
