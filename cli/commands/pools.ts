import type { Command } from "commander";
import type { GustletClient, Item } from "../../shared/client/index.js";
import { UNLIMITED } from "../../shared/model/gate.js";
import { collect } from "../../shared/store/collect.js";
import { wholeNumber } from "../arguments.js";
import { printRows, type Shown } from "../output.js";
import { addRemote, addShowing, unless, withClient } from "../remote/command.js";
import { terminal } from "../terminal.js";
import { addExport, addImport } from "./transfer.js";

const POOLS = "/api/v2/pools";
const POOL = `${POOLS}/{pool_name}` as const;

/** Airflow's command line calls the name `pool`. */
function printPools(pools: Item<typeof POOLS>[], shown: Shown): void {
  const rows = pools.map((pool) => ({ pool: pool.name, ...pool }));
  printRows(rows, ["pool", "slots", "occupied_slots", "scheduled_slots", "description", "include_deferred"], shown);
}

async function setPool(
  client: GustletClient,
  name: string,
  slots: number,
  description: string | undefined,
  options: Shown & { includeDeferred?: boolean },
): Promise<void> {
  const body = { slots, description, include_deferred: options.includeDeferred ?? false };
  const changed = await unless(404, client.patch(POOL, { pool_name: name, body }));
  printPools([changed ?? (await client.post(POOLS, { body: { name, ...body } }))], options);
}

export function addPoolCommands(program: Command): void {
  const pools = program.command("pools").description("manage pools");
  addShowing(pools, "list", "list the pools").action(
    withClient(async (client, options: Shown) => printPools(await collect(client.list(POOLS)), options)),
  );
  addShowing(pools, "get <name>", "show a pool", "warehouse").action(
    withClient(async (client, pool_name: string, options: Shown) =>
      printPools([await client.get(POOL, { pool_name })], options),
    ),
  );
  addShowing(pools, "set <name>", "create or change a pool", 'warehouse 8 "Queries on the warehouse"')
    .argument("<slots>", `or ${UNLIMITED} for no limit`, wholeNumber(UNLIMITED))
    .argument("[description]")
    .option("--include-deferred", "deferred tasks keep their slots")
    .action(withClient(setPool));
  addRemote(pools, "delete <name>", "delete a pool", "warehouse").action(
    withClient(async (client, pool_name: string) => {
      await client.delete(POOL, { pool_name });
      terminal.print(`Deleted pool "${pool_name}"`);
    }),
  );
  addImport(pools, "pool", () => "overwrite");
  addExport(pools, "pool");
}
