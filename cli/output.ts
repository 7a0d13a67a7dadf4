import { stringify } from "yaml";
import { cutAt } from "../shared/rules/wording.js";
import { choice } from "./arguments.js";
import { paint, paintState, printable, terminal } from "./terminal.js";

const FORMATS = ["table", "json", "yaml", "plain"] as const;
const MAX_CELL_CHARS = 200;

export interface Shown {
  output: (typeof FORMATS)[number];
}

export const outputOption = () => choice("-o, --output <format>", "for people or for scripts", FORMATS, "table");

export const isForPeople = ({ output }: Shown): boolean => output === "table";

/** Every text is quoted, since YAML's versions disagree on what is text without quotes. */
export function toYaml(value: unknown): string {
  return stringify(value, {
    defaultStringType: "QUOTE_DOUBLE",
    defaultKeyType: "PLAIN",
    compat: "yaml-1.1",
    lineWidth: 0,
    doubleQuotedAsJSON: true,
    aliasDuplicateObjects: false,
  });
}

function textOf(value: unknown): string {
  if (Array.isArray(value)) return value.map(textOf).join(", ");
  return value instanceof Object ? JSON.stringify(value) : String(value ?? "");
}

function printTable(names: string[], rows: unknown[][], isWhole: boolean): void {
  const cellOf = (value: unknown): string => {
    const line = printable(textOf(value)).replace(/\s*[\n\t]\s*/g, " ");
    return isWhole ? line : cutAt(line, MAX_CELL_CHARS);
  };
  const lines = [names, ...rows.map((row) => row.map(cellOf))];
  const widths = names.map((_, column) =>
    lines.reduce((widest, line) => Math.max(widest, line[column]?.length ?? 0), 0),
  );
  for (const [place, line] of lines.entries()) {
    const cells = line.map((cell, column) => {
      const shown = place === 0 ? paint("bold", cell) : names[column] === "state" ? paintState(cell) : cell;
      return shown + " ".repeat((widths[column] ?? 0) - cell.length);
    });
    terminal.print(cells.join("  ").trimEnd());
  }
}

function printData(rows: object[], { output }: Shown): boolean {
  if (output === "json") terminal.print(JSON.stringify(rows, null, 2));
  if (output === "yaml") terminal.print(toYaml(rows).trimEnd());
  return output === "json" || output === "yaml";
}

/** A script gets every field of the rows, and a table has the `columns`. */
export function printRows<Row extends object>(rows: Row[], columns: (keyof Row & string)[], shown: Shown): void {
  if (printData(rows, shown)) return;
  if (rows.length === 0) terminal.warn("No data found");
  else
    printTable(
      columns,
      rows.map((row) => columns.map((name) => row[name])),
      shown.output === "plain",
    );
}

/** For a script it is a list of one, as in Airflow. */
export function printRecord(record: object, shown: Shown): void {
  if (!printData([record], shown))
    printTable(["property_name", "property_value"], Object.entries(record), shown.output === "plain");
}
