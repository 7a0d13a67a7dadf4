import { setTimeout as delay } from "node:timers/promises";
import { ApiError } from "../../shared/client/index.js";
import { Unreachable } from "./connect.js";

const FIRST_WAIT_MS = 100;
const LONGEST_WAIT_MS = 2000;
const MAX_FAILURES_IN_A_ROW = 15;

function isPassing(error: unknown): boolean {
  return error instanceof Unreachable || (error instanceof ApiError && (error.status === 429 || error.status >= 500));
}

/** Asks until there is an answer, less and less often. A wait of hours outlasts a short outage. */
export async function poll<Answer>(ask: () => Promise<Answer | undefined | false>): Promise<Answer> {
  for (let wait = FIRST_WAIT_MS, failures = 0; ; wait = Math.min(wait * 1.3, LONGEST_WAIT_MS)) {
    try {
      const answer = await ask();
      if (answer) return answer;
      failures = 0;
    } catch (error) {
      if (!isPassing(error) || ++failures > MAX_FAILURES_IN_A_ROW) throw error;
    }
    await delay(wait);
  }
}
