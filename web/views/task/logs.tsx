import type { VNode } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { GustletClient, Reply } from "../../../shared/client/index.js";
import { countOf, formatNumber, formatTime } from "../../format.js";
import { Empty, Loaded } from "../../parts/basics.js";
import { Search } from "../../parts/table.js";
import { here, type InstanceIds, place, wholeParam } from "../../state/place.js";
import { zone } from "../../state/preferences.js";
import { useQuery } from "../../state/query.js";
import { INSTANCE } from "../../state/runs.js";
import type { PaneProps } from "./details.js";

const LOG = `${INSTANCE}/logs/{try_number}` as const;
/** The browser lays out only the blocks that are in view. */
const BLOCK_ENTRIES = 200;
const [LINE_HEIGHT, MAX_MATCHES, MAX_TRIES_LISTED] = [18, 500, 12];
// biome-ignore lint/suspicious/noControlCharactersInRegex: a terminal's colour codes start with one
const COLOUR_CODES = /\u001b\[[\d;]*[a-z]/gi;

type Entry = Reply<"GET", typeof LOG>["content"][number];

/** What has been read of a log. A block never changes once it is there. */
interface Log {
  blocks: Entry[][];
  /** Null once the log is whole. */
  token: string | null;
}

const lineOf = ({ timestamp, event }: Entry): string =>
  `${formatTime(timestamp).slice(11)}  ${event.replace(COLOUR_CODES, "")}\n`;

/** One piece, unless there is none. Resolves to whether more can be had at once. */
async function readOn(api: GustletClient, asked: InstanceIds & { try_number: number }, log: Log): Promise<boolean> {
  const { token } = log;
  if (token === null) return false;
  const { content, continuation_token: next } = await api.get(LOG, { ...asked, token });
  // Another request may have brought this piece meanwhile.
  if (log.token !== token) return false;
  for (let start = 0; start < content.length; start += BLOCK_ENTRIES)
    log.blocks.push(content.slice(start, start + BLOCK_ENTRIES));
  log.token = next;
  return next?.endsWith(".0") === true && next !== token;
}

/** Lines of one level that follow each other share an element. */
function Block({ entries }: { entries: Entry[] }): VNode {
  return useMemo(() => {
    const spans: { level: string; text: string }[] = [];
    for (const entry of entries) {
      const level = entry.logger === "gustlet" && entry.level === "info" ? "own" : entry.level;
      const last = spans.at(-1);
      if (last?.level === level) last.text += lineOf(entry);
      else spans.push({ level, text: lineOf(entry) });
    }
    const style = { containIntrinsicBlockSize: `auto ${entries.length * LINE_HEIGHT}px` };
    return (
      <div class="block" style={style}>
        {spans.map(({ level, text }, place) => (
          <div key={place} data-level={level}>
            {text}
          </div>
        ))}
      </div>
    );
  }, [entries, zone.value]);
}

function Matches({ blocks, text }: { blocks: Entry[][]; text: string }): VNode {
  const found = useMemo(
    () => blocks.flatMap((entries) => entries.filter(({ event }) => event.toLowerCase().includes(text.toLowerCase()))),
    [blocks.length, text],
  );
  const pattern = new RegExp(`(${text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")})`, "i");
  return (
    <>
      <div data-level="own" role="status">
        {countOf(found.length, "matching line")}
        {found.length > MAX_MATCHES && `, of which these are the first ${formatNumber(MAX_MATCHES)}`}
      </div>
      {found.slice(0, MAX_MATCHES).map((entry, row) => (
        <div key={row} data-level={entry.level}>
          {lineOf(entry)
            .split(pattern)
            .map((part, place) => (place % 2 ? <mark key={place}>{part}</mark> : part))}
        </div>
      ))}
    </>
  );
}

function TryLog({ ids, tryNumber, state }: { ids: InstanceIds; tryNumber: number; state: string | null }): VNode {
  const log = useRef<Log>({ blocks: [], token: "0.0" }).current;
  // Each piece of a long log is shown before the next is asked for.
  const [pieces, setPieces] = useState(0);
  async function load(api: GustletClient): Promise<number> {
    if (await readOn(api, { ...ids, try_number: tryNumber }, log)) setPieces((count) => count + 1);
    return log.blocks.length;
  }
  const query = useQuery([pieces, state], load, () =>
    log.token === null ? "never" : state === "running" ? "live" : "calm",
  );
  const [view, isAtEnd] = [useRef<HTMLPreElement>(null), useRef(true)];
  const { find } = place.value.params;
  useLayoutEffect(() => {
    if (isAtEnd.current) view.current?.scrollTo(0, find ? 0 : view.current.scrollHeight);
  }, [log.blocks.length, find, query.data]);
  const onScroll = ({
    currentTarget: { scrollHeight, scrollTop, clientHeight },
  }: {
    currentTarget: HTMLElement;
  }): void => {
    isAtEnd.current = !!find || scrollHeight - scrollTop - clientHeight < clientHeight / 2;
  };
  const lines = log.blocks.reduce((sum, { length }) => sum + length, 0);
  return (
    <Loaded query={{ ...query, data: query.data ?? (lines || undefined) }}>
      {() => (
        <>
          <pre
            ref={view}
            class="log"
            role="log"
            aria-live="off"
            aria-label={`The log of try ${tryNumber}`}
            onScroll={onScroll}
          >
            {lines === 0 && <div data-level="own">Nothing was logged{log.token === null ? "." : " so far."}</div>}
            {find ? (
              <Matches blocks={log.blocks} text={find} />
            ) : (
              log.blocks.map((entries, place) => <Block key={place} entries={entries} />)
            )}
          </pre>
          <small class="faint">
            {countOf(lines, "line")}
            {log.token !== null && (state === "running" ? ", following" : ", and more to come")}
          </small>
        </>
      )}
    </Loaded>
  );
}

export function Logs({ ids, instance: { try_number: latest, state } }: PaneProps): VNode {
  if (latest === 0) return <Empty title="No log yet">This task has not run.</Empty>;
  const shown = Math.max(Math.min(wholeParam("try") ?? latest, latest), 1);
  const first = Math.max(Math.min(shown - MAX_TRIES_LISTED / 2, latest - MAX_TRIES_LISTED + 1), 1);
  const tries = Array.from({ length: Math.min(latest, MAX_TRIES_LISTED) }, (_, place) => first + place);
  return (
    <>
      <div class="row spread">
        <div class="row tight">
          {tries.map((number) => (
            <a
              key={number}
              class="tag"
              aria-current={number === shown ? "true" : undefined}
              href={here({ try: number === latest ? undefined : number })}
            >
              Try {number}
            </a>
          ))}
        </div>
        <Search param="find" label="Search the log" />
      </div>
      <TryLog key={shown} ids={ids} tryNumber={shown} state={shown === latest ? state : null} />
    </>
  );
}
