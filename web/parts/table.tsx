import type { ComponentChildren, VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { formatNumber } from "../format.js";
import { adjust, here, place, wholeParam } from "../state/place.js";

const TYPING_MS = 250;

/** A heading that starts with "_" is for screen readers only. */
export type Columns<Row> = Record<string, ((row: Row) => ComponentChildren) | false>;

export function Table<Row>({
  rows,
  columns,
  keyOf,
}: {
  rows: Row[];
  columns: Columns<Row>;
  keyOf?(row: Row): string | number;
}): VNode {
  const shown = Object.entries(columns).flatMap(([name, cell]) => (cell ? [{ name, cell }] : []));
  return (
    <div class="card scrolls">
      <table>
        <thead>
          <tr>
            {shown.map(({ name }) => (
              <th key={name}>{name.startsWith("_") ? <span class="unseen">{name.slice(1)}</span> : name}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, position) => (
            <tr key={keyOf?.(row) ?? position}>
              {shown.map(({ name, cell }) => (
                <td key={name} data-column={name}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

export interface Paging {
  limit: number;
  offset: number;
}

/** The page that the address asks for. */
export function pagingOf(limit = 50, param = "page"): Paging {
  return { limit, offset: Math.max((wholeParam(param) ?? 1) - 1, 0) * limit };
}

/** The API counts a long history only so far past the page. */
const COUNTED_PAST_PAGE = 1000;

export function Pager({
  paging: { limit, offset },
  total,
  param = "page",
}: {
  paging: Paging;
  total: number;
  param?: string;
}): VNode | null {
  if (total <= limit && offset === 0) return null;
  const [page, end] = [offset / limit + 1, Math.min(offset + limit, total)];
  return (
    <nav class="row pager" aria-label="Pages">
      <span class="faint">
        {formatNumber(Math.min(offset + 1, end))}–{formatNumber(end)} of {formatNumber(total)}
        {total === end + COUNTED_PAST_PAGE && " or more"}
      </span>
      {page > 1 && (
        <a class="button" href={here({ [param]: page - 1 })}>
          Previous
        </a>
      )}
      {end < total && (
        <a class="button" href={here({ [param]: page + 1 })}>
          Next
        </a>
      )}
    </nav>
  );
}

/** Keeps its text in the address, once the typing has paused. */
export function Search({ param, label }: { param: string; label: string }): VNode {
  const [field, timer] = [useRef<HTMLInputElement>(null), useRef(0)];
  const text = place.value.params[param] ?? "";
  useEffect(() => {
    if (field.current && field.current !== document.activeElement) field.current.value = text;
  }, [text]);
  useEffect(() => () => clearTimeout(timer.current), []);
  function onInput(): void {
    clearTimeout(timer.current);
    timer.current = window.setTimeout(() => adjust({ [param]: field.current?.value.trim() }), TYPING_MS);
  }
  return <input ref={field} type="search" aria-label={label} placeholder={label} onInput={onInput} />;
}

/** `label` is also the choice that leaves nothing out. */
export function Choice({
  param,
  label,
  options,
}: {
  param: string;
  label: string;
  options: [value: string, name: string][];
}): VNode {
  const chosen = place.value.params[param] ?? "";
  const all = chosen && !options.some(([value]) => value === chosen) ? [...options, [chosen, chosen]] : options;
  return (
    <select
      aria-label={label}
      value={chosen}
      onChange={({ currentTarget }) => adjust({ [param]: currentTarget.value })}
    >
      <option value="">{label}</option>
      {all.map(([value, name]) => (
        <option key={value} value={value}>
          {name}
        </option>
      ))}
    </select>
  );
}
