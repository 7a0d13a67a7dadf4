import { Hono } from "hono";
import { TrieRouter } from "hono/router/trie-router";
import { onTestFinished } from "vitest";
import { serve } from "../../../cli/local/serve.js";
import { createApi } from "../../../shared/api/app.js";
import { routingPathOf } from "../../../shared/api/paths.js";
import { ROUTES } from "../../../shared/api/routes/index.js";
import { PASSWORD } from "../../support/accounts.js";
import { TOKEN } from "../../support/api-client.js";
import { tempFolder } from "../../support/files.js";
import { startRealHost } from "../../support/real-host.js";

const DAGS = {
  "etl.ts": `import { asset, assetAll, dag, empty, task } from "gustlet";
import { z } from "zod";
const [orders, prices] = [asset("s3://lake/orders"), asset("s3://lake/prices")];
const params = z.object({ top: z.int().default(3) });
export default dag("etl", { tags: ["sales"], params, docMd: "# Orders", dagrunTimeout: "1h" }, () => {
  const extract = task("extract", { outlets: [orders], executionTimeout: "1m" }, ({ log }) => (log.info("extracting"), [1, 2]));
  task("double", { expand: { n: extract } }, ({ input }) => input.n * 2);
});
export const both = dag("both", { schedule: assetAll(orders, prices) }, () => void empty("t"));
export const daily = dag("daily", { schedule: "@daily", startDate: "2099-01-01", isPausedUponCreation: true }, () => void empty("t"));
export const spare = dag("spare", {}, () => void empty("t"));`,
  "broken.ts": 'import "gustlet";\nthrow new Error("broken on purpose");',
};

const router = new Hono({ router: new TrieRouter(), strict: false });
for (const { method, path, id } of ROUTES) router.on(method, routingPathOf(path), (context) => context.text(id));

/** A real host on 127.0.0.1 with a few DAGs and the Admin "ada". It notes every reply, by its operation. */
export async function startServed() {
  const host = await startRealHost();
  await host.upload(tempFolder(DAGS));
  await host.api.post("/api/gustlet/users", { username: "ada", password: PASSWORD, role: "Admin" });
  const app = createApi(host.engine, async () => TOKEN);
  const replies: { id: string; status: number; type: string | null; text: string }[] = [];
  const server = await serve(async (request) => {
    const id = await (await router.request(request.url, { method: request.method })).text();
    const reply = await app.fetch(request);
    replies.push({
      id,
      status: reply.status,
      type: reply.headers.get("content-type"),
      text: await reply.clone().text(),
    });
    return reply;
  }, 0);
  onTestFinished(() => server.close().then(host.stop));
  return { host, url: server.url, replies };
}
