import type { VirtualHost } from "./virtual-host.js";

export const PASSWORD = "correct horse";

/** `grant` may narrow it with `dags`, or give it an `expires_at`. */
export async function tokenFor(host: VirtualHost, role: string, grant: object = {}): Promise<string> {
  return (await host.api.post("/api/gustlet/tokens", { name: host.engine.newToken(), role, ...grant })).token;
}

export async function signIn(host: VirtualHost, username: string, password = PASSWORD) {
  const request = { method: "POST", headers: { "content-type": "application/json" } };
  const reply = await host.app.request("/auth/token", { ...request, body: JSON.stringify({ username, password }) });
  return { status: reply.status, retryAfter: reply.headers.get("retry-after"), ...(await reply.json()) };
}
