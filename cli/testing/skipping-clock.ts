import { systemClock } from "../../functions/system.js";
import type { Clock } from "../../shared/model/ports.js";

/** Runs as the real one does, and can jump ahead. */
export class SkippingClock implements Clock {
  private skipped = 0;
  private skip = new AbortController();

  now(): number {
    return Date.now() + this.skipped;
  }

  async sleep(ms: number, signal?: AbortSignal): Promise<void> {
    for (const end = this.now() + ms; this.now() < end && !signal?.aborted; ) {
      await systemClock.sleep(end - this.now(), AbortSignal.any([this.skip.signal, ...(signal ? [signal] : [])]));
    }
  }

  skipTo(at: number): void {
    if (at <= this.now()) return;
    this.skipped = at - Date.now();
    const passed = this.skip;
    this.skip = new AbortController();
    passed.abort();
  }
}
