import { randomBytes } from "node:crypto";
import type { Command, Option } from "commander";
import type { GustletClient, Item } from "../../shared/client/index.js";
import { GustletError } from "../../shared/model/errors.js";
import { ROLES, type Role } from "../../shared/model/role.js";
import { collect } from "../../shared/store/collect.js";
import { choice, commaSeparated } from "../arguments.js";
import { printRows, type Shown } from "../output.js";
import { askPassword } from "../prompts.js";
import { addRemote, addShowing, withClient } from "../remote/command.js";
import { addressOf, clientFor } from "../remote/connect.js";
import { terminal } from "../terminal.js";

const USERS = "/api/gustlet/users";
const USER = `${USERS}/{username}` as const;
const TOKENS = "/api/gustlet/tokens";

const USERNAME = ["-u, --username <name>", "the user"] as const;
const DAGS = [
  "--dags <ids>",
  'only these DAGs, with commas; "sales_*" stands for all that start so',
  commaSeparated,
] as const;

const roleOption = (): Option => choice("-r, --role <role>", "what they may do", ROLES).makeOptionMandatory();

type Granted = { role: Role; dags?: string[] };
type Named = Shown & { username: string };
type WithPassword = Named & { password?: string; useRandomPassword?: boolean };
type Described = { firstname?: string; lastname?: string; email?: string };

function printUsers(users: Item<typeof USERS>[], shown: Shown): void {
  printRows(users, ["username", "role", "dags", "email", "first_name", "last_name"], shown);
}

function withPasswordOptions(command: Command): Command {
  return command
    .option("-p, --password <password>", "default: asked for, or read from the standard input")
    .option("--use-random-password", "make one up, and print it");
}

async function setPassword(
  options: WithPassword,
  send: (password: string) => Promise<Item<typeof USERS>>,
): Promise<void> {
  if (options.useRandomPassword && options.password)
    throw new GustletError("Give --password or --use-random-password, not both.");
  const random = options.useRandomPassword ? randomBytes(15).toString("base64url") : undefined;
  printUsers([await send(random ?? options.password ?? (await askPassword(true)))], options);
  if (random) terminal.warn(`The password is: ${random}`);
}

function createUser(client: GustletClient, options: WithPassword & Granted & Described): Promise<void> {
  const { username, role, dags, email, firstname: first_name, lastname: last_name } = options;
  return setPassword(options, (password) =>
    client.post(USERS, { body: { username, password, role, dags, email, first_name, last_name } }),
  );
}

function addUserCommands(users: Command): void {
  addShowing(users, "list", "list the users").action(
    withClient(async (client, options: Shown) => printUsers(await collect(client.list(USERS)), options)),
  );
  withPasswordOptions(
    addShowing(
      users,
      "create",
      "create a user",
      "-u ada -r Op",
      "-u sam -r User --dags 'sales_*' --use-random-password",
    ),
  )
    .requiredOption(...USERNAME)
    .addOption(roleOption())
    .option(...DAGS)
    .option("-f, --firstname <name>", "their first name")
    .option("-l, --lastname <name>", "their last name")
    .option("-e, --email <address>", "their address")
    .action(withClient(createUser));
  addShowing(users, "set-role", "give a user another role in place of theirs", "-u ada -r Admin")
    .requiredOption(...USERNAME)
    .addOption(roleOption())
    .option(...DAGS)
    .action(
      withClient(async (client, { username, role, dags, ...shown }: Named & Granted) =>
        printUsers([await client.patch(USER, { username, body: { role, dags: dags ?? null } })], shown),
      ),
    );
  withPasswordOptions(addShowing(users, "reset-password", "set a user's password, which ends their sessions", "-u ada"))
    .requiredOption(...USERNAME)
    .action(
      withClient((client, options: WithPassword) =>
        setPassword(options, (password) => client.patch(USER, { username: options.username, body: { password } })),
      ),
    );
  addRemote(users, "delete", "delete a user", "-u ada")
    .requiredOption(...USERNAME)
    .action(
      withClient(async (client, { username }: Named) => {
        await client.delete(USER, { username });
        terminal.print(`Deleted user "${username}"`);
      }),
    );
}

function addTokenCommands(tokens: Command): void {
  addShowing(tokens, "list", "list the API tokens").action(
    withClient(async (client, options: Shown) =>
      printRows(await collect(client.list(TOKENS)), ["name", "role", "dags", "created_by", "expires_at"], options),
    ),
  );
  addRemote(
    tokens,
    "create <name>",
    "create an API token, and print it this once",
    "ci -r User --dags 'sales_*' --expires 2027-06-30",
  )
    .addOption(roleOption())
    .option(...DAGS)
    .option("--expires <date>", "in UTC, unless it has an offset (default: never)")
    .action(
      withClient(async (client, name: string, { role, dags, expires }: Granted & { expires?: string }) =>
        terminal.print((await client.post(TOKENS, { body: { name, role, dags, expires_at: expires } })).token),
      ),
    );
  addRemote(tokens, "revoke <name>", "revoke an API token", "ci").action(
    withClient(async (client, name: string) => {
      await client.delete(`${TOKENS}/{name}`, { name });
      terminal.print(`Revoked API token "${name}"`);
    }),
  );
}

async function logIn({ username, home }: Named & { home: string }): Promise<void> {
  const client = clientFor({ url: (await addressOf(home)).url });
  terminal.print(
    (await client.post("/auth/token", { body: { username, password: await askPassword() } })).access_token,
  );
}

export function addAccountCommands(program: Command): void {
  addUserCommands(program.command("users").description("manage who may sign in"));
  addTokenCommands(program.command("tokens").description("manage API tokens, for scripts"));
  addRemote(program, "login", "sign in, and print a token for GUSTLET_TOKEN that lasts a day", "-u ada")
    .requiredOption(...USERNAME)
    .action(logIn);
}
