import type { Clock } from "../../shared/model/ports.js";

/** Time that moves only when it is told to. */
export class VirtualClock implements Clock {
  private readonly sleepers = new Set<{ at: number; wake(): void }>();

  constructor(private time: number) {}

  now() {
    return this.time;
  }

  sleep(ms: number, signal?: AbortSignal) {
    if (ms <= 0 || signal?.aborted) return Promise.resolve();
    return new Promise<void>((resolve) => {
      const sleeper = {
        at: this.time + ms,
        wake: () => {
          this.sleepers.delete(sleeper);
          signal?.removeEventListener("abort", sleeper.wake);
          resolve();
        },
      };
      this.sleepers.add(sleeper);
      signal?.addEventListener("abort", sleeper.wake);
    });
  }

  nextWake() {
    return Math.min(...[...this.sleepers].map(({ at }) => at));
  }

  moveTo(time: number) {
    this.time = time;
    for (const sleeper of [...this.sleepers]) if (sleeper.at <= time) sleeper.wake();
  }
}
