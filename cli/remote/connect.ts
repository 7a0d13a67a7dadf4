import { join } from "node:path";
import { GustletClient } from "../../shared/client/index.js";
import { GustletError, messageOf } from "../../shared/model/errors.js";
import { readIfExists } from "../local/folder-blobs.js";
import { MARKER, urlFileOf } from "../local/home-files.js";

export class Unreachable extends GustletError {}

export interface Address {
  url: string;
  token?: string;
}

/** The deployment at GUSTLET_URL, or else the `gustlet dev` that serves this home. */
export async function addressOf(home: string): Promise<Address> {
  const { GUSTLET_URL: url, GUSTLET_TOKEN: token } = process.env;
  if (url && !(/^https?:/.test(url) && URL.canParse(url) && !url.includes("@"))) {
    throw new GustletError('GUSTLET_URL is not an address. Write it like "https://gustlet.example.com".');
  }
  if (token && !/^[ -~]+$/.test(token.trim())) throw new GustletError("GUSTLET_TOKEN is not a token. Copy it again.");
  // Airflow's clients are often given the API's own path, and "gustlet dev" prints a link with the token.
  if (url) return { url: url.replace(/\/(api\/v2\/?|#.*)$/, ""), token: token?.trim() };
  const [local, marker] = await Promise.all([readIfExists(urlFileOf(home)), readIfExists(join(home, MARKER))]);
  if (local && marker) return { url: String(local), token: token?.trim() || JSON.parse(String(marker)).token };
  throw new GustletError(
    `No "gustlet dev" is running on the home "${home}". Start it, name its --home, or set GUSTLET_URL and GUSTLET_TOKEN.`,
  );
}

export function clientFor({ url, token }: Address): GustletClient {
  const explain = (error: Error): never => {
    throw new Unreachable(
      `Gustlet did not answer at ${url} (${messageOf(error.cause ?? error)}). Check that it runs there.`,
    );
  };
  return new GustletClient({ url, token, fetch: (request) => fetch(request).catch(explain) });
}

export async function connect(home: string): Promise<GustletClient> {
  const address = await addressOf(home);
  if (address.token) return clientFor(address);
  throw new GustletError(
    'GUSTLET_URL is set, and GUSTLET_TOKEN is not. Set it to an API token, or to what "gustlet login" prints.',
  );
}
