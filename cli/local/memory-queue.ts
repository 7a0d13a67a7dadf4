import { randomUUID } from "node:crypto";
import type { SQSBatchResponse } from "aws-lambda";
import { systemClock } from "../../functions/system.js";
import { MAX_RECEIVES } from "../../shared/model/limits.js";
import { checkOutgoing } from "../../shared/model/messages.js";
import type { Clock, Outgoing, Queue } from "../../shared/model/ports.js";

const REDELIVERY_MS = 2000;

interface Delivery {
  messageId: string;
  body: string;
  receives: number;
  rank: string;
}

export interface Consumer {
  handle(event: { Records: Delivery[] }): Promise<SQSBatchResponse | undefined>;
  batchSize: number;
  concurrency: number;
}

export interface QueueOptions {
  /** Stands in for the dead-letter queue: it gets each message that has failed as often as SQS allows. */
  onDeadLetter?(body: string): void;
  redeliveryMs?: number;
  clock?: Clock;
}

/** SQS and its event source mapping, in this process. Its messages end with the process; the table has the rest. */
export class MemoryQueue implements Queue {
  private readonly ready: Delivery[] = [];
  private readonly delayed = new Set<{ at: number; cancel: AbortController }>();
  private readonly inFlight = new Set<Promise<void>>();
  private consumer?: Consumer;
  private isStopped = false;

  constructor(private readonly options: QueueOptions = {}) {}

  get isIdle(): boolean {
    return this.ready.length + this.inFlight.size === 0;
  }

  /** When the first delayed message is due, or Infinity. */
  get nextAt(): number {
    return [...this.delayed].reduce((first, { at }) => Math.min(first, at), Number.POSITIVE_INFINITY);
  }

  async send(messages: Outgoing[]): Promise<void> {
    messages.forEach(checkOutgoing);
    for (const { body, delaySeconds = 0, exactDelayMs, rank = "" } of messages) {
      this.add({ messageId: randomUUID(), body, receives: 0, rank }, exactDelayMs ?? delaySeconds * 1000);
    }
  }

  async backlog(): Promise<number> {
    return this.ready.length;
  }

  consume(consumer: Consumer): void {
    this.consumer = consumer;
    this.deliver();
  }

  /** Delivers no more, and resolves when the handlers that are running have ended. */
  async stop(): Promise<void> {
    this.isStopped = true;
    for (const { cancel } of this.delayed) cancel.abort();
    await Promise.all(this.inFlight);
  }

  private add(message: Delivery, delayMs: number): void {
    if (this.isStopped) return;
    if (delayMs === 0) {
      this.ready.splice(this.ready.findLastIndex(({ rank }) => rank <= message.rank) + 1, 0, message);
      queueMicrotask(() => this.deliver());
      return;
    }
    const { clock = systemClock } = this.options;
    // A timer can fire a millisecond before the clock says that it is time.
    const waiting = { at: clock.now() + delayMs + 2, cancel: new AbortController() };
    this.delayed.add(waiting);
    void clock.sleep(delayMs + 2, waiting.cancel.signal).then(() => {
      this.delayed.delete(waiting);
      this.add(message, 0);
    });
  }

  private deliver(): void {
    const { consumer, ready, inFlight } = this;
    while (consumer && !this.isStopped && ready.length > 0 && inFlight.size < consumer.concurrency) {
      const invocation = this.invoke(consumer, ready.splice(0, consumer.batchSize)).then(() => {
        inFlight.delete(invocation);
        this.deliver();
      });
      inFlight.add(invocation);
    }
  }

  // The handlers log their own failures.
  private async invoke(consumer: Consumer, batch: Delivery[]): Promise<void> {
    const failed = await consumer.handle({ Records: batch }).then(
      (response) =>
        batch.filter(({ messageId }) => response?.batchItemFailures.some((f) => f.itemIdentifier === messageId)),
      () => batch,
    );
    for (const message of failed) {
      if (++message.receives < MAX_RECEIVES) this.add(message, this.options.redeliveryMs ?? REDELIVERY_MS);
      else this.options.onDeadLetter?.(message.body);
    }
  }
}
