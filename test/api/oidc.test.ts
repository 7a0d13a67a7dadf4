import { exportJWK, generateKeyPair, SignJWT } from "jose";
import { expect, onTestFinished, test } from "vitest";
import { serve } from "../../cli/local/serve.js";
import { parseSettings } from "../../shared/rules/settings.js";
import { START, VirtualHost } from "../support/virtual-host.js";

const [ours, theirs] = await Promise.all([generateKeyPair("ES256"), generateKeyPair("ES256")]);
const roles = { platform: "Admin", sales: { role: "User", dags: ["sales_*"] }, staff: "Viewer" };

async function start(more: object = {}) {
  const provider = { isUp: true, requests: 0 };
  const server = await serve(async ({ url }) => {
    provider.requests++;
    if (!provider.isUp) return new Response("", { status: 500 });
    const keys = [await exportJWK(ours.publicKey)];
    return Response.json(url.endsWith("/keys") ? { keys } : { issuer: server.url, jwks_uri: `${server.url}/keys` });
  }, 0);
  onTestFinished(() => server.close());
  const host = await VirtualHost.start([], { oidc: { issuer: server.url, audience: "gustlet", roles, ...more } });
  async function me(claims: object, key: CryptoKey | Uint8Array = ours.privateKey, alg = "ES256") {
    const all = { iss: server.url, aud: "gustlet", sub: "u1", exp: START / 1000 + 600, groups: ["staff"], ...claims };
    const token = await new SignJWT(all).setProtectedHeader({ alg }).sign(key);
    return host.api.as(token).request("GET", "/api/gustlet/me");
  }
  return { host, provider, me };
}

test("a provider's token gets the roles of its groups, and the keys are fetched once", async () => {
  const { me, provider } = await start();
  expect((await me({ groups: ["sales", "staff", "chess"] })).body).toEqual({
    name: "oidc:u1",
    grants: [{ role: "User", dags: ["sales_*"] }, { role: "Viewer" }],
  });
  expect(await me({ groups: ["chess", "constructor"] })).toMatchObject({
    status: 403,
    body: { detail: expect.stringContaining("no role") },
  });
  expect(provider.requests).toBe(2);
});

test("the claims for the name and the roles can be others", async () => {
  const { me } = await start({ usernameClaim: "email", rolesClaim: "realm_access.roles" });
  const { body } = await me({ email: "ada@example.com", realm_access: { roles: "platform" } });
  expect(body).toEqual({ name: "oidc:ada@example.com", grants: [{ role: "Admin" }] });
});

test("a token that is expired, for another app, from another issuer or wrongly signed is refused", async () => {
  const { me } = await start();
  const publicAsSecret = Buffer.from(JSON.stringify(await exportJWK(ours.publicKey)));
  const replies = [
    await me({ exp: START / 1000 - 60 }),
    await me({ exp: undefined }),
    await me({ aud: "wiki" }),
    await me({ iss: "http://127.0.0.1:1" }),
    await me({}, theirs.privateKey),
    await me({}, publicAsSecret, "HS256"),
  ];
  expect(replies.map(({ status }) => status)).toEqual(Array(6).fill(401));
  expect(replies[0].body.detail).toContain("has expired");
});

test("while the provider is down its users get 503, and everyone else goes on", async () => {
  const { host, me, provider } = await start();
  provider.isUp = false;
  expect((await me({})).status).toBe(503);
  expect(host.faultsLogged.splice(0)).toHaveLength(1);
  expect((await host.api.request("GET", "/dags")).status).toBe(200);
  provider.isUp = true;
  expect((await me({})).status).toBe(200);
});

test("an issuer whose keys could be changed on their way is refused", () => {
  const oidc = { issuer: "http://id.example.com", audience: "gustlet", roles };
  expect(() => parseSettings("settings", { oidc })).toThrow("must be an https address");
});
