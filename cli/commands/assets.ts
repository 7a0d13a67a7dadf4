import type { Command } from "commander";
import type { GustletClient, Item } from "../../shared/client/index.js";
import { GustletError } from "../../shared/model/errors.js";
import { suggest } from "../../shared/rules/options.js";
import { collect } from "../../shared/store/collect.js";
import { printRecord, printRows, type Shown } from "../output.js";
import { addShowing, withClient } from "../remote/command.js";
import { printRuns } from "./runs.js";

const ASSETS = "/api/v2/assets";

type Named = Shown & { name?: string; uri?: string };

async function findAsset(client: GustletClient, { name, uri }: Named): Promise<Item<typeof ASSETS>> {
  const given = uri ?? name;
  if (given === undefined) throw new GustletError("No asset was named. Pass --name or --uri.");
  const assets = await collect(client.list(ASSETS));
  const [found, another] = assets.filter(
    (asset) => asset.name === (name ?? asset.name) && asset.uri === (uri ?? asset.uri),
  );
  if (another) throw new GustletError(`Several assets have the name "${name}". Pass --uri.`);
  if (found) return found;
  throw new GustletError(
    `There is no asset "${given}". ${suggest(
      given,
      assets.map((asset) => (uri ? asset.uri : asset.name)),
    )}`,
  );
}

function addNaming(assets: Command, verb: string, description: string): Command {
  return addShowing(assets, verb, description, "--name orders", "--uri s3://lake/orders")
    .option("--name <name>", "the asset's name")
    .option("--uri <uri>", "the asset's URI");
}

export function addAssetCommands(program: Command): void {
  const assets = program.command("assets").description("work with assets");
  addShowing(assets, "list", "list the assets").action(
    withClient(async (client, options: Shown) =>
      printRows(await collect(client.list(ASSETS, { order_by: ["name"] })), ["name", "uri", "group"], options),
    ),
  );
  addNaming(assets, "details", "show all about an asset").action(
    withClient(async (client, options: Named) => printRecord(await findAsset(client, options), options)),
  );
  addNaming(assets, "materialize", "trigger the DAG that updates an asset").action(
    withClient(async (client, options: Named) => {
      const { id } = await findAsset(client, options);
      printRuns([await client.post(`${ASSETS}/{asset_id}/materialize`, { asset_id: id })], options);
    }),
  );
}
