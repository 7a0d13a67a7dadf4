import { ApiError } from "./api-error.js";
import type { Arguments, Item, Method, PagedPath, PathFor, Reply } from "./types.js";

const PAGE_SIZE = 100;
const TOO_LARGE = 413;
/** A URL would take these for steps of its path, and reach another route. */
const NOT_A_NAME = /^\.{0,2}$/;

export interface ClientOptions {
  /** The deployment's address, without `/api`. */
  url: string;
  token?: string;
  /** For each request. Default: a minute. */
  timeoutMs?: number;
  fetch?: (request: Request) => Response | Promise<Response>;
}

type Given = Record<string, unknown>;
type Caller<Verb extends Method> = <Path extends PathFor<Verb>>(
  path: Path,
  ...values: Arguments<Verb, Path>
) => Promise<Reply<Verb, Path>>;

function addressOf(template: string, values: Given): string {
  const path = template.replace(/\{(\w+)\}/g, (_, name: string) => {
    const text = String(values[name] ?? "");
    if (NOT_A_NAME.test(text)) throw new ApiError(404, `Nothing has the ${name} "${text}". Give a name.`);
    return encodeURIComponent(text);
  });
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(values)) {
    if (value == null || template.includes(`{${name}}`)) continue;
    for (const each of [value].flat()) query.append(name, String(each));
  }
  return query.size > 0 ? `${path}?${query}` : path;
}

/** Calls Gustlet's API. Paths, values and replies are typed from the routes themselves. */
export class GustletClient {
  readonly get = this.caller("GET");
  readonly post = this.caller("POST");
  readonly put = this.caller("PUT");
  readonly patch = this.caller("PATCH");
  readonly delete = this.caller("DELETE");

  constructor(private readonly options: ClientOptions) {}

  /** Goes through a list page by page: to its end, or until it has given `limit` entries. */
  async *list<Path extends PagedPath>(path: Path, ...[values]: Arguments<"GET", Path>): AsyncGenerator<Item<Path>> {
    const { offset: start = 0, limit: wanted = Number.POSITIVE_INFINITY }: { offset?: number; limit?: number } =
      Object(values);
    let size = PAGE_SIZE;
    for (let offset = start, end = start + wanted; offset < end; ) {
      const limit = Math.min(size, end - offset);
      try {
        const page = (await this.send("GET", path, { ...Object(values), offset, limit })) as { total_entries: number };
        yield* Object.values<unknown>(page).find(Array.isArray) ?? [];
        offset += limit;
        if (offset >= page.total_entries) return;
      } catch (error) {
        if (!(error instanceof ApiError && error.status === TOO_LARGE && limit > 1)) throw error;
        size = Math.ceil(limit / 2);
      }
    }
  }

  private caller<Verb extends Method>(method: Verb): Caller<Verb> {
    return (path, ...[values]) => this.send(method, path, Object(values)) as never;
  }

  private async send(method: Method, path: string, { body, ...values }: Given): Promise<unknown> {
    const { url, token, timeoutMs = 60_000, fetch = globalThis.fetch } = this.options;
    const response = await fetch(
      new Request(url.replace(/\/+$/, "") + addressOf(path, values), {
        method,
        headers: {
          ...(token && { authorization: `Bearer ${token}` }),
          ...(body !== undefined && { "content-type": "application/json" }),
        },
        body: body === undefined ? undefined : JSON.stringify(body),
        // A password or a secret must not follow one.
        redirect: "manual",
        signal: AbortSignal.timeout(timeoutMs),
      }),
    );
    if (response.status === 204) return undefined;
    const reply: unknown = await response.json().catch(() => undefined);
    if (response.ok && reply !== undefined) return reply;
    throw new ApiError(response.status, Object(reply).detail, values);
  }
}
