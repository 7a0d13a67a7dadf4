import type { ComponentChildren, VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { formatNumber, formatRelative, formatSpan, formatTime, nameOfState, spanOf } from "../format.js";
import type { Query } from "../state/query.js";
import { type Counts, statesIn } from "../state/runs.js";

export type WithChildren = { children?: ComponentChildren };

/** Each state has a shape of its own, besides its colour. */
export function State({ state }: { state: string | null }): VNode {
  return (
    <span class="state" data-state={state ?? "none"}>
      <i class="mark" />
      {nameOfState(state ?? "none")}
    </span>
  );
}

export function describeCounts(counts: Counts): string {
  return statesIn(counts)
    .map((state) => `${formatNumber(counts[state] ?? 0)} ${nameOfState(state)}`)
    .join(", ");
}

export function Time({ at, relative }: { at: string | null | undefined; relative?: boolean }): VNode {
  if (!at) return <span class="faint">–</span>;
  return (
    <time dateTime={at} title={relative ? formatTime(at) : formatRelative(at)}>
      {relative ? formatRelative(at) : formatTime(at)}
    </time>
  );
}

export function Took({ of }: { of: Parameters<typeof spanOf>[0] }): VNode {
  const ms = spanOf(of);
  return ms === undefined ? <span class="faint">–</span> : <span>{formatSpan(ms)}</span>;
}

export function Empty({ title, children }: WithChildren & { title: string }): VNode {
  return (
    <div class="empty">
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}

export function Notice({ tone = "info", children }: WithChildren & { tone?: "info" | "bad" }): VNode {
  return (
    <div class={`notice ${tone}`} role={tone === "bad" ? "alert" : undefined}>
      {children}
    </div>
  );
}

/** What was loaded stays in view when a later request fails. */
export function Loaded<Data>({
  query,
  children,
}: {
  query: Query<Data>;
  children(data: Data): ComponentChildren;
}): VNode {
  const { data, error } = query;
  return (
    <>
      {error && (
        <Notice tone="bad">
          <span>{error.message}</span>
          <button type="button" onClick={query.retry}>
            Try again
          </button>
        </Notice>
      )}
      {data === undefined
        ? !error && (
            <div class="loading" role="status">
              Loading…
            </div>
          )
        : children(data)}
    </>
  );
}

export function Tabs({
  label,
  tabs,
}: {
  label: string;
  tabs: { name: string; href: string; isCurrent: boolean }[];
}): VNode {
  const nav = useRef<HTMLElement>(null);
  useEffect(() => {
    const current = nav.current?.querySelector<HTMLElement>("[aria-current]");
    if (current) nav.current?.scrollTo(current.offsetLeft - nav.current.offsetLeft - nav.current.clientWidth / 3, 0);
  }, [tabs.findIndex(({ isCurrent }) => isCurrent)]);
  return (
    <nav ref={nav} class="tabs" aria-label={label}>
      {tabs.map(({ name, href, isCurrent }) => (
        <a key={name} href={href} aria-current={isCurrent ? "page" : undefined}>
          {name}
        </a>
      ))}
    </nav>
  );
}

/** `children` are the page's actions. */
export function Heading({ title, hint, children }: WithChildren & { title: string; hint?: ComponentChildren }): VNode {
  useEffect(() => {
    document.title = `${title} · Gustlet`;
  }, [title]);
  return (
    <header class="heading">
      <div>
        <h1>{title}</h1>
        {hint && <p class="faint">{hint}</p>}
      </div>
      <div class="row">{children}</div>
    </header>
  );
}

export function Facts({ facts }: { facts: Record<string, ComponentChildren> }): VNode {
  const given = Object.entries(facts).filter(([, value]) => value != null && value !== false);
  return (
    <dl class="facts">
      {given.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

/** A bar in parts, each of a state. */
export function Meter({ counts, total, label }: { counts: Counts; total: number; label: string }): VNode {
  return (
    <div class="meter" role="img" aria-label={label} title={label}>
      {Object.entries(counts).map(([state, count]) => (
        <i key={state} data-state={state} style={{ width: `${(100 * count) / Math.max(total, 1)}%` }} />
      ))}
    </div>
  );
}

export function Value({ value }: { value: unknown }): VNode {
  return <pre class="value">{typeof value === "string" ? value : JSON.stringify(value, null, 2)}</pre>;
}
