import type { SQSBatchResponse } from "aws-lambda";
import { z } from "zod";
import type { Engine } from "../../shared/engine/engine.js";
import { tick, wake } from "../../shared/engine/scheduler.js";
import type { Message } from "../../shared/model/messages.js";
import { type Handler, lambdaHandler } from "./lambda.js";
import { eachMessage, sqsEvent } from "./sqs.js";

export const TICK = { "detail-type": "Scheduled Event" } as const;

const tickEvent = z.object({ "detail-type": z.literal(TICK["detail-type"]) });

/** Takes the cron rule's tick, and batches from the timers queue. */
export function schedulerHandler(engine: Engine): Handler<SQSBatchResponse | undefined> {
  return lambdaHandler(engine.logger, sqsEvent.or(tickEvent), async (event) => {
    if (!("Records" in event)) return tick(engine).then(() => undefined);
    const messages: Message[] = [];
    const response = await eachMessage(engine.logger, event, (message) => void messages.push(message));
    await wake(engine, messages);
    return response;
  });
}
