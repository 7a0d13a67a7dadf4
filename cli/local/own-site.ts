import { isLoopback } from "../../shared/rules/access.js";

type Fetch = (request: Request) => Response | Promise<Response>;

function refusal(what: string): Response {
  const wayOut = 'Use the address that "gustlet dev" printed, or set baseUrl in GUSTLET_SETTINGS';
  return Response.json({ detail: `Gustlet refuses a request ${what}. ${wayOut}.` }, { status: 403 });
}

/**
 * Keeps other sites' pages out. Such a page names itself in Origin, or in Host once its DNS name points here.
 * The port in Host may be any, since a tunnel changes it.
 */
export function ownSiteOnly(fetch: Fetch, baseUrl: () => string): Fetch {
  return (request) => {
    const { hostname, origin } = new URL(request.url);
    const base = URL.canParse(baseUrl()) ? new URL(baseUrl()) : undefined;
    if (!isLoopback(hostname) && hostname !== base?.hostname) return refusal(`for the host "${hostname}"`);
    const from = request.headers.get("origin") ?? origin;
    return from === origin || from === base?.origin ? fetch(request) : refusal(`from a page of ${from}`);
  };
}
