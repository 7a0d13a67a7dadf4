import type { Subscriber, Topic } from "../model/topic.js";
import { withEvent } from "../rules/topics.js";
import { collect } from "../store/collect.js";
import { keys, ranges } from "../store/keys.js";
import { retryStale, type Stored } from "../store/records.js";
import type { Agenda, Engine } from "./engine.js";
import { orReread } from "./reread.js";
import { isSubscribed } from "./subscriptions.js";
import { dueSoon, NOT_DUE } from "./timers.js";
import { KEEP_EVENTS_MS, PIECE } from "./timing.js";

/** Has a subscriber look again, or drops its entry if that wait is over. */
function wake(engine: Engine, entry: Subscriber): Promise<Agenda> {
  const { tasks, subscribers } = engine.store;
  return retryStale(async () => {
    const instance = await tasks.get(entry);
    if (instance && isSubscribed(instance) && instance.serial === entry.serial) {
      return [await tasks.update(instance, dueSoon(engine, instance))];
    }
    await subscribers.delete(entry);
    return [];
  });
}

async function wakePiece(engine: Engine, topic: Stored<Topic>, after: Subscriber | undefined): Promise<Agenda> {
  const { subscribers, topics } = engine.store;
  const options = { after: after && keys.subscriber(after), pageSize: PIECE };
  const piece = await collect(subscribers.list(ranges.subscribers(topic.topicId), options), PIECE);
  const woken = await Promise.all(piece.map((entry) => wake(engine, entry)));
  const waking = piece.length === PIECE ? { after: piece.at(-1) } : undefined;
  return [...woken.flat(), ...(await orReread(topic, topics.update(topic, { waking, ...dueSoon(engine, topic) })))];
}

/** The one that is woken finds that nobody pokes, and takes that on. */
async function askNextPoker(engine: Engine, topic: Stored<Topic>): Promise<Agenda> {
  const { subscribers, topics } = engine.store;
  for await (const entry of subscribers.list(ranges.subscribers(topic.topicId), { pageSize: PIECE })) {
    const woken = await wake(engine, entry);
    if (woken.length > 0) return woken;
  }
  return [await topics.update(topic, { poker: undefined })];
}

export async function stepTopic(engine: Engine, topic: Stored<Topic>): Promise<Agenda> {
  const { topics } = engine.store;
  const { waking, poker, dueAt } = topic;
  const now = engine.clock.now();
  if (waking) return wakePiece(engine, topic, waking.after);
  // Its poker may be paused, short of a slot or gone. Each of the others then pokes for itself, and they regroup.
  if (poker && poker.until <= now) {
    return [
      await topics.update(topic, { ...withEvent(topic, { id: engine.newToken(), at: now }), ...dueSoon(engine) }),
    ];
  }
  if (poker && !poker.task) return askNextPoker(engine, topic);
  if (dueAt === poker?.until) return [];
  const expiresAt = Math.ceil((now + KEEP_EVENTS_MS) / 1000);
  await topics.update(topic, poker ? { dueAt: poker.until } : { ...NOT_DUE, expiresAt });
  return [];
}
