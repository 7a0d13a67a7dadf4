import type { Command } from "commander";
import type { GustletClient } from "../../shared/client/index.js";
import { CLEANED, type Cleaned } from "../../shared/model/cleanup.js";
import { isoTime, requireDate } from "../../shared/rules/dates.js";
import { oneOf, parseGiven } from "../../shared/rules/options.js";
import { count } from "../../shared/rules/wording.js";
import { commaSeparated, YES } from "../arguments.js";
import { checkCanAsk, isConfirmed } from "../prompts.js";
import { addRemote, withClient } from "../remote/command.js";
import { addressOf, connect } from "../remote/connect.js";
import { poll } from "../remote/polling.js";
import { terminal } from "../terminal.js";

const CLEANUPS = "/api/gustlet/cleanups";

const PHRASES: Record<Cleaned, (number: number) => string> = {
  runs: (number) => `${count(number, "run")}, with logs and XComs`,
  logs: (number) => `the logs of ${count(number, "run")} that ${number === 1 ? "stays" : "stay"}`,
  xcoms: (number) => `the XComs of ${count(number, "run")} that ${number === 1 ? "stays" : "stay"}`,
  bundles: (number) => count(number, "unused bundle"),
  auditLog: (number) => `${count(number, "line")} of the audit log`,
};

interface CleanOptions {
  cleanBeforeTimestamp: string;
  tables: string;
  dryRun?: boolean;
  yes?: boolean;
  home: string;
}

async function clean(
  client: GustletClient,
  body: { clean_before_timestamp: string; tables: Cleaned[]; dry_run?: boolean },
  heading: string,
): Promise<void> {
  const { id } = await client.post(CLEANUPS, { body });
  const { counts } = await poll(async () => {
    const cleanup = await client.get(`${CLEANUPS}/{id}`, { id });
    return cleanup.is_done && cleanup;
  });
  terminal.print(heading);
  for (const kind of CLEANED) if (kind in counts) terminal.print(`  ${PHRASES[kind](counts[kind] ?? 0)}`);
}

async function cleanDb({ cleanBeforeTimestamp, tables: given, dryRun, yes, home }: CleanOptions): Promise<void> {
  const before = isoTime(requireDate("--clean-before-timestamp", cleanBeforeTimestamp, "UTC"));
  const tables = commaSeparated(given).map((name) => parseGiven("--tables", "a name", oneOf(CLEANED), name));
  if (!dryRun && !yes) checkCanAsk("Pass --yes, or --dry-run to see what would go");
  const [client, { url }] = [await connect(home), await addressOf(home)];
  const request = { clean_before_timestamp: before, tables };
  if (dryRun || !yes) await clean(client, { ...request, dry_run: true }, `From before ${before}, ${url} would lose:`);
  if (dryRun || !(await isConfirmed("This cannot be undone. Remove them?", { yes }))) return;
  await clean(client, request, `Removed, from before ${before}:`);
}

async function rotateKey(client: GustletClient): Promise<void> {
  const { rotated } = await client.post("/api/gustlet/secrets/rotate");
  terminal.print(`Encrypted ${count(rotated, "secret")} anew.`);
}

export function addDbCommands(program: Command): void {
  const db = program.command("db").description("look after what is stored");
  addRemote(
    db,
    "clean",
    "remove what is old, but for what an unfinished run needs",
    "--clean-before-timestamp 2026-01-01 --dry-run",
  )
    .requiredOption("--clean-before-timestamp <date>", "what ended before this is old (in UTC, if it has no offset)")
    .option("-t, --tables <names>", "some of: runs, logs, xcoms, bundles, auditLog", "runs,logs,xcoms,bundles")
    .option("--dry-run", "only count what would go")
    .option(...YES)
    .action(cleanDb);
  addRemote(db, "rotate-key", "encrypt all stored variables and connections anew, under the newest key").action(
    withClient(rotateKey),
  );
}
