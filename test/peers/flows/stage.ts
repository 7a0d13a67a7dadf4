import { FailTask, SkipTask } from "../../../shared/index.js";
import { latch } from "../../support/virtual-host.js";
import type { FlowTask } from "./flow.js";

const cyclic = <Item>(items: Item[], place: number) => items[Math.max(place, 0) % items.length];

export const keyOf = (runId: string, taskId: string, mapIndex: number) =>
  `${runId}/${taskId}${mapIndex < 0 ? "" : `[${mapIndex}]`}`;

/** Holds each try inside its function until it is told to end, as airflow/stage.py does. */
export class Stage {
  /** What the tries that started in this round were given. */
  readonly received = new Map<string, Record<string, unknown>>();
  hasHung = false;
  private round = -1;
  private held: { runId: string; place: number; mapIndex: number; end(): void }[] = [];

  constructor(private readonly order: string[]) {}

  nextRound() {
    this.round++;
    this.received.clear();
  }

  /** Says whether there was a try to end. */
  endOne() {
    this.held.sort((a, b) => a.runId.localeCompare(b.runId) || a.place - b.place || a.mapIndex - b.mapIndex);
    const first = this.held.shift();
    first?.end();
    return first !== undefined;
  }

  readonly perform = async (node: FlowTask, { runId, taskId, mapIndex, tryNumber, input }) => {
    const { does, value } = cyclic(cyclic(node.acts ?? [[{ does: "return" }]], this.round), mapIndex);
    this.received.set(keyOf(runId, taskId, mapIndex), input);
    const { open, opened } = latch();
    if (does === "hang") this.hasHung = true;
    else this.held.push({ runId, place: this.order.indexOf(taskId), mapIndex, end: open });
    await opened;

    if (does === "skip") throw new SkipTask("as described");
    if (does === "abort") throw new FailTask("as described");
    if (does === "fail" || (does === "flaky" && tryNumber % 2 === 1)) throw new Error("as described");
    return value;
  };
}
