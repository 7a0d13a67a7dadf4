import { createInterface } from "node:readline/promises";
import { Writable } from "node:stream";
import { text } from "node:stream/consumers";
import { GustletError } from "../shared/model/errors.js";
import { EXIT } from "./exit.js";

async function ask(question: string, isSecret = false): Promise<string> {
  const output = isSecret ? new Writable({ write: (_chunk, _encoding, done) => done() }) : process.stderr;
  if (isSecret) process.stderr.write(question);
  const prompt = createInterface({ input: process.stdin, output, terminal: true });
  prompt.once("SIGINT", () => process.exit(EXIT.interrupted));
  const answer = await prompt.question(question).catch(() => "");
  prompt.close();
  if (isSecret) process.stderr.write("\n");
  return answer;
}

export function checkCanAsk(wayOut = "Pass --yes"): void {
  if (!process.stdin.isTTY) throw new GustletError(`There is no terminal on which to ask. ${wayOut}.`);
}

/** A "no" is a failure of the command. */
export async function isConfirmed(question: string, { yes }: { yes?: boolean }): Promise<boolean> {
  if (yes) return true;
  checkCanAsk();
  const isYes = /^y(es)?$/i.test((await ask(`${question} [y/N] `)).trim());
  if (!isYes) process.exitCode = EXIT.failure;
  return isYes;
}

/** From the terminal, unseen, or else from the standard input. */
export async function askPassword(isNew = false): Promise<string> {
  if (!process.stdin.isTTY) return (await text(process.stdin)).replace(/\r?\n$/, "");
  const password = await ask("Password: ", true);
  if (!isNew || password === (await ask("Repeat it: ", true))) return password;
  throw new GustletError("The two passwords differ. Try again.");
}
