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

const blocksOf = (tally: Tally): Tally => ({ ...tally, size: Math.ceil(tally.size / BLOCK_SIZE) });

function summarize(block: Block | undefined, members: number): Summary {
  return { seen: OUTCOMES.filter((outcome) => block?.[outcome]), done: block?.done?.size === members };
}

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

    const ofBlock = summarize(block, Math.min(BLOCK_SIZE, tally.size - index * BLOCK_SIZE));
    // The lowest member with an outcome passes it on. Unlike "the first", that is still known after a crash.
    const bearsNews = summary.seen.some((outcome) => Math.min(...(block?.[outcome] ?? [])) === place);
    return ofBlock.done || bearsNews ? this.report(blocksOf(tally), index, ofBlock, level + 1) : undefined;
  }

  /** How a group of two or more stands. A group of one is not stored. */
  async read(tally: Tally, level = 0): Promise<Summary> {
    if (tally.size > BLOCK_SIZE) return this.read(blocksOf(tally), level + 1);
    return summarize(await this.table.get<Block>(keys.tallyBlock(tally.runUid, tally.name, level, 0)), tally.size);
  }
}
