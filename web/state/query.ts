import { useEffect, useRef, useState } from "preact/hooks";
import type { GustletClient } from "../../shared/client/index.js";
import { client } from "./session.js";

/** How long to wait before asking again. Each request costs money, so what is at rest is asked for seldom. */
const WAITS_MS = { live: 2000, calm: 15_000, never: undefined };
/** A run that waits for hours is running too, so the wait grows while the answer stays the same. */
const [GROWTH, LONGEST_LIVE_WAIT_MS] = [1.2, 10_000];
/** A slow answer is a costly one, and is asked for less often. */
const WAIT_PER_MS_OF_WORK = 4;

export type Pace = keyof typeof WAITS_MS;

export interface Query<Data> {
  /** The last that was loaded, which may be for the key before. */
  data?: Data;
  error?: Error;
  isLoading: boolean;
  retry(): void;
}

const changes = new EventTarget();

/** Makes a change, and then has every view load again. */
export async function change<Result>(make: (api: GustletClient) => Promise<Result>): Promise<Result> {
  const result = await make(client.value);
  changes.dispatchEvent(new Event("change"));
  return result;
}

export function onChange(listener: () => void): void {
  changes.addEventListener("change", listener);
}

/** Loads what a view shows, and keeps it up to date while the tab is visible. */
export function useQuery<Data>(
  key: unknown[],
  load: (api: GustletClient) => Promise<Data>,
  paceOf: (data: Data) => Pace = () => "calm",
): Query<Data> {
  const id = JSON.stringify(key);
  const [state, setState] = useState<{ id?: string; data?: Data; error?: Error }>({});
  const latest = useRef({ load, paceOf, ask: () => {} });
  Object.assign(latest.current, { load, paceOf });

  useEffect(() => {
    const ended = new AbortController();
    let [timer, turn, isOverdue] = [0, 0, false];
    let [lastAnswer, liveWait] = ["", WAITS_MS.live];
    async function ask(): Promise<void> {
      clearTimeout(timer);
      isOverdue = document.hidden;
      if (isOverdue) return;
      const [mine, startedAt] = [++turn, performance.now()];
      const answer = await latest.current.load(client.value).then(
        (data) => ({ data, error: undefined }),
        (error: Error) => ({ error }),
      );
      if (mine !== turn || ended.signal.aborted) return;
      setState((before) => ({ ...(before.id === id && before), id, ...answer }));
      const text = JSON.stringify(answer, (_, value) => (value instanceof Map ? [...value] : value));
      liveWait = text === lastAnswer ? Math.min(liveWait * GROWTH, LONGEST_LIVE_WAIT_MS) : WAITS_MS.live;
      lastAnswer = text;
      const wait = { ...WAITS_MS, live: liveWait }["data" in answer ? latest.current.paceOf(answer.data) : "calm"];
      if (wait) timer = window.setTimeout(ask, Math.max(wait, (performance.now() - startedAt) * WAIT_PER_MS_OF_WORK));
    }
    latest.current.ask = ask;
    changes.addEventListener("change", ask, ended);
    document.addEventListener("visibilitychange", () => isOverdue && ask(), ended);
    void ask();
    return () => {
      ended.abort();
      clearTimeout(timer);
    };
  }, [id]);

  return { data: state.data, error: state.error, isLoading: state.id !== id, retry: () => latest.current.ask() };
}

export const liveIf = (isUnderWay: boolean): Pace => (isUnderWay ? "live" : "calm");
export const never = (): Pace => "never";
