import { type Command, InvalidArgumentError, Option } from "commander";
import { GustletError, messageOf } from "../shared/model/errors.js";
import { parseJsonText } from "../shared/rules/given-text.js";

export const HOME = [
  "--home <dir>",
  'the home of the running "gustlet dev", unless GUSTLET_URL is set',
  ".gustlet",
] as const;
export const YES = ["-y, --yes", "do not ask"] as const;

/** A flag of Airflow's that asks for nothing that Gustlet would do otherwise. Scripts may keep it. */
export function needless(flags: string): Option {
  return new Option(flags).hideHelp();
}

/** Adds a command, with examples for its help. `usage` is its name and its arguments. */
export function addCommand(parent: Command, usage: string, description: string, ...examples: string[]): Command {
  const command = parent.command(usage).description(description).addOption(needless("-v, --verbose"));
  const path = [parent.parent?.name(), parent.name(), command.name()].filter(Boolean).join(" ");
  const lines = (examples.length > 0 ? examples : [""]).map((example) => `  ${path} ${example}`.trimEnd());
  return command.addHelpText("after", `\nExample${lines.length > 1 ? "s" : ""}:\n${lines.join("\n")}`);
}

export function wholeNumber(least: number, most = 2 ** 31 - 1): (text: string) => number {
  return (text) => {
    if (/^-?\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}

export function choice(flags: string, description: string, choices: readonly string[], fallback?: string): Option {
  return new Option(flags, description).choices(choices).default(fallback);
}

/** For an option that may be given several times. */
export const repeated = (text: string, earlier: string[] = []): string[] => [...earlier, text];

export const commaSeparated = (text: string): string[] => text.split(",").map((each) => each.trim());

export const MAP_INDEX = ["--map-index <n>", "the instance of a mapped task", wholeNumber(-1)] as const;

export function parseConf(flag: string, text: string): Record<string, unknown> {
  const conf = parseJsonText(flag, text);
  if (conf instanceof Object && !Array.isArray(conf)) return conf as Record<string, unknown>;
  throw new GustletError(`${flag} is not a JSON object. Write it like ${flag} '{"name": "value"}'.`);
}

/** The names in which a regular expression is found. To find none is taken for a mistake. */
export function matching(noun: string, pattern: string, names: string[]): string[] {
  let expression: RegExp;
  try {
    expression = new RegExp(pattern);
  } catch (error) {
    throw new GustletError(`${messageOf(error)}. For "anything", write ".*".`);
  }
  const found = names.filter((name) => expression.test(name));
  if (found.length > 0) return found;
  throw new GustletError(`No ${noun} fits "${pattern}". List them to see their ids.`);
}
