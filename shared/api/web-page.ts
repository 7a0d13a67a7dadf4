import type { Context } from "hono";
import { accepts } from "hono/accepts";

/** The built UI by file name: `index.html`, and what it names, each with a digest of its content in its name. */
export type WebFiles = ReadonlyMap<string, string>;

export const WEB_FOLDER = "ui";

/** The page may load its own files and call this API, and nothing else. No text can become markup or code. */
export const CONTENT_SECURITY_POLICY = {
  ...{ defaultSrc: ["'none'"], scriptSrc: ["'self'"], styleSrc: ["'self'"], connectSrc: ["'self'"], imgSrc: ["data:"] },
  ...{ baseUri: ["'none'"], formAction: ["'none'"], frameAncestors: ["'none'"], requireTrustedTypesFor: ["'script'"] },
};

const FOR_PROGRAMS = `Gustlet is running. A browser gets its UI here, and Airflow's REST API is under /api/v2.

  curl -H "Authorization: Bearer TOKEN" THIS_ADDRESS/api/v2/dags

TOKEN is what follows "#token=" in the link that "gustlet dev" printed. On AWS it is the stack's token secret.
A user gets one from POST /auth/token.
`;

export function frontPage(context: Context, files: () => WebFiles): Response {
  const type = accepts(context, { header: "Accept", supports: ["text/html"], default: "text/plain" });
  const page = type === "text/html" && context.req.header("accept")?.includes(type) && files().get("index.html");
  const headers = { "Cache-Control": "no-cache", Vary: "Accept" };
  return page ? context.html(page, 200, headers) : context.text(FOR_PROGRAMS, 200, headers);
}

export function webFile(context: Context, files: () => WebFiles): Response | Promise<Response> {
  const name = context.req.param("name") ?? "";
  const type = name.endsWith(".js") ? "text/javascript" : name.endsWith(".css") ? "text/css" : undefined;
  const text = type && files().get(name);
  if (!text) return context.notFound();
  return context.body(text, 200, {
    "Content-Type": `${type}; charset=utf-8`,
    "Cache-Control": "public, max-age=31536000, immutable",
  });
}
