import { blobKeys } from "../model/blob-keys.js";
import { formatBytes, INLINE_LOG_BYTES, LOG_PART_BYTES, MAX_LOG_BYTES } from "../model/limits.js";
import type { Blobs } from "../model/ports.js";
import type { LogEntry, LogState, TaskInstance } from "../model/task.js";
import type { Engine } from "./engine.js";
import { loadBlob } from "./payloads.js";

const EMPTY_LOG: LogState = { parts: 0, tail: "", bytes: 0 };
const FULL = `The log has reached ${formatBytes(MAX_LOG_BYTES)}. Further output of this try is dropped.`;

const toLine = (entry: LogEntry): string => `${JSON.stringify(entry)}\n`;

/** Adds short errors to the log of a try that has no worker to write them. */
export function withNotes(log: LogState = EMPTY_LOG, at: number, ...notes: string[]): LogState {
  const lines = notes.map((text) => toLine({ at, level: "error", source: "gustlet", text })).join("");
  return { ...log, tail: log.tail + lines, bytes: log.bytes + Buffer.byteLength(lines) };
}

/** Part number `log.parts` is the tail. A line keeps its part and its place there when the tail becomes a blob. */
export async function readLogPart(blobs: Blobs, attempt: TaskInstance, part: number): Promise<LogEntry[]> {
  const { parts, tail } = attempt.log ?? EMPTY_LOG;
  const text = part < parts ? String(await loadBlob(blobs, blobKeys.logPart(attempt, part))) : tail;
  return text
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line));
}

/** Collects the log of a running try. A short one rides along with the task's item, and costs no write of its own. */
export class TryLog {
  private parts: number;
  private bytes: number;
  private readonly unsaved: string[];
  /** The lines of a part whose write failed. That write may yet arrive, so the next must hold the same. */
  private inDoubt?: number;

  constructor(
    private readonly engine: Engine,
    private readonly attempt: TaskInstance,
  ) {
    const { parts, tail, bytes } = attempt.log ?? EMPTY_LOG;
    [this.parts, this.bytes, this.unsaved] = [parts, bytes, [tail]];
  }

  get size(): number {
    return this.bytes;
  }

  add(entry: Omit<LogEntry, "at">): void {
    const wasFull = this.bytes >= MAX_LOG_BYTES;
    if (wasFull && entry.source !== "gustlet") return;
    const line = toLine({ at: this.engine.clock.now(), ...entry });
    this.bytes += Buffer.byteLength(line);
    this.unsaved.push(line);
    if (!wasFull && this.bytes >= MAX_LOG_BYTES) this.note(FULL, "warning");
  }

  note(text: string, level: LogEntry["level"] = "info"): void {
    this.add({ level, source: "gustlet", text: this.engine.vault.secrets.mask(text) });
  }

  /** Saves what does not fit in the item, and returns what the item should hold. One call at a time. */
  async flush(): Promise<LogState> {
    // Lines that arrive meanwhile wait for the next call, or a talkative task would keep this one from ending.
    for (let left = this.unsaved.length; ; ) {
      let [count, size] = [0, 0];
      while (count < (this.inDoubt ?? left) && size < LOG_PART_BYTES)
        size += Buffer.byteLength(this.unsaved[count++] ?? "");
      const text = this.unsaved.slice(0, count).join("");
      if (size <= INLINE_LOG_BYTES) return { parts: this.parts, tail: text, bytes: this.bytes };
      this.inDoubt = count;
      await this.engine.blobs.put(blobKeys.logPart(this.attempt, this.parts), Buffer.from(text));
      this.inDoubt = undefined;
      this.unsaved.splice(0, count);
      this.parts++;
      left -= count;
    }
  }
}
