import { OUTCOMES, type Outcome, type Summary } from "../model/task.js";
import { keys } from "./keys.js";
import type { Table } from "./table.js";

/** Keeps a block under the 1 KB of one write unit. */
const BLOCK_SIZE = 128;

/** A group of tasks in one run whose ends something waits for. Its members are numbered from 0. */
export interface Tally {
  runUid: string;
  name: string;
  size: number;
}

/** For each outcome the members in which it occurred, and the members that have ended. */
type Block = Partial<Record<Outcome | "done", Set<number>>>;

/** Follows a group of any size with a fixed few writes per member, as a tree of small sets. */
export class Tallies {
  constructor(private readonly table: Table) {}

  /**
   * Records how a member stands. Resolves to how the whole group stands if this member must act on that,
   * and to undefined if another does. Repeating a report is harmless, and asks for the same action again.
   */
  async report(tally: Tally, member: number, summary: Summary, level = 0): Promise<Summary | undefined> {
    if (tally.size === 1) return summary;
    const [index, place] = [Math.floor(member / BLOCK_SIZE), member % BLOCK_SIZE];
    const sets = summary.done ? [...summary.seen, "done"] : summary.seen;
    const block = await this.table.update<Block>(
      keys.tallyBlock(tally.runUid, tally.name, level, index),
      ({ name, value }) => ({ add: sets.map((set) => `${name(set)} ${value(new Set([place]))}`) }),
    );

    const done = block?.done?.size === Math.min(BLOCK_SIZE, tally.size - index * BLOCK_SIZE);
    // The lowest member with an outcome passes it on. Unlike "the first", that is still known after a crash.
    const bearsNews = summary.seen.some((outcome) => Math.min(...(block?.[outcome] ?? [])) === place);
    if (!done && !bearsNews) return undefined;

    const blocks = { ...tally, size: Math.ceil(tally.size / BLOCK_SIZE) };
    return this.report(blocks, index, { seen: OUTCOMES.filter((outcome) => block?.[outcome]), done }, level + 1);
  }
}
