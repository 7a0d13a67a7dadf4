import { asset, chain, dag, group, label, pool, sensor, task } from "gustlet";
import { z } from "zod";

const [orders, revenue] = [asset("s3://lake/orders"), asset("s3://lake/revenue")];
const warehouse = pool("warehouse", { slots: 2, description: "Queries on the warehouse" });
const pause = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));
const MARKUP = '<img src="x" onerror="document.title = \'ran\'"><script>document.title = "ran"</script>';

const docMd = `# Orders
Loads each shop's orders into the **warehouse**, and publishes \`s3://lake/orders\`.

| shop | closes |
| ---- | ------ |
| Bern | 18:30  |

- If \`load\` fails, see [the runbook](https://example.com/runbook), and not [this](javascript:document.title='ran').

${MARKUP}`;

export default dag(
  "orders",
  {
    ...{ description: "Loads the day's orders into the warehouse", tags: ["sales", "daily"], docMd },
    ...{ schedule: "0 6 * * *", startDate: "2099-01-01", defaultArgs: { owner: "sales" } },
    params: z.object({
      shops: z.int().min(1).default(3).describe("How many shops to load"),
      region: z.enum(["north", "south"]).default("north"),
      is_broken: z.boolean().default(false),
    }),
  },
  () => {
    const shops = task("list_shops", ({ params }) =>
      ["bern", "chur", "thun", "sion", "biel", "zug"].slice(0, params.shops),
    );
    const sums = group("extract", () => {
      const rows = task("fetch", { expand: { shop: shops }, pool: warehouse }, ({ input }) =>
        pause(150).then(() => input.shop.length),
      );
      return task("sum", { input: { rows } }, ({ input }) => input.rows.reduce((a, b) => a + b));
    });
    const retryPolicy = [{ action: "fail", reason: "A full disk does not mend itself." }] as const;
    const options = { input: { sums }, outlets: [orders], retries: 1, retryPolicy, docMd: "Writes to `sales.orders`." };
    const load = task("load", options, async ({ input, params, tryNumber, log, xcom }) => {
      log.info(`Loading ${input.sums} rows of the ${params.region}`);
      log.warn(`A row has the note ${MARKUP}`);
      await xcom.push("note", MARKUP);
      if (params.is_broken && tryNumber === 1) throw new Error("The warehouse has no room for sales.orders");
      return { rows: input.sums };
    });
    chain(
      load,
      label("when loaded"),
      task("notify", () => "sent"),
    );
  },
);

export const report = dag(
  "revenue_report",
  { schedule: [orders], tags: ["finance"], defaultArgs: { owner: "finance" } },
  () => {
    task("build", { outlets: [revenue] }, () => "x".repeat(5_000_000));
  },
);

export const exports = dag("exports", { description: "Holds the warehouse until it is stopped", sla: "1s" }, () => {
  task("dump", { expand: { table: ["a", "b", "c"] }, pool: pool("exports", { slots: 1 }) }, async ({ log, signal }) => {
    for (let line = 1; !signal.aborted; line++) await pause(200).then(() => log.info(`Dumped part ${line}`));
  });
  sensor("upload_done", { pokeInterval: "1h" }, () => false);
});
