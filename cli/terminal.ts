import { inspect, stripVTControlCharacters, styleText } from "node:util";
import logUpdate from "log-update";
import type { BundleReport, ImportError } from "../shared/model/bundle.js";
import type { Logger } from "../shared/model/ports.js";
import { formatDuration } from "../shared/rules/duration.js";

const REDRAW_MS = 50;

export function paint(style: Parameters<typeof styleText>[0], text: string): string {
  return process.stdout.isTTY && process.stdout.hasColors() ? styleText(style, text) : text;
}

const STATE_COLOURS: Record<string, "green" | "red" | "yellow" | "cyan" | "magenta"> = {
  success: "green",
  failed: "red",
  upstream_failed: "red",
  skipped: "magenta",
  running: "cyan",
  up_for_retry: "yellow",
  up_for_reschedule: "yellow",
  deferred: "yellow",
};

export const paintState = (state: string): string => paint(STATE_COLOURS[state] ?? "dim", state);

export function took({ startedAt = 0, endedAt = 0 }: { startedAt?: number; endedAt?: number }): string {
  const ms = endedAt - startedAt;
  if (!startedAt || ms <= 0) return "";
  const rounded = ms < 60_000 ? `${(ms / 1000).toFixed(2)}s` : formatDuration(ms - (ms % 1000));
  return paint("dim", ` in ${rounded}`);
}

/** What others wrote must not steer the terminal. */
export function printable(text: string): string {
  return stripVTControlCharacters(text).replace(/(?![\n\t])\p{Cc}/gu, "");
}

/** Lines that scroll, and under them, on a terminal, a status that is redrawn in place. */
class Terminal {
  private status?: () => string;
  private redraw?: NodeJS.Timeout;

  print(text: string): void {
    if (this.status) logUpdate.clear();
    console.log(text);
    this.refresh();
  }

  /** For people, so it stays out of what a script reads. */
  warn(text: string): void {
    console.error(text);
  }

  setStatus(status: (() => string) | undefined): void {
    if (!process.stdout.isTTY) return;
    if (!status) logUpdate.clear();
    // Gives the cursor back.
    if (!status) logUpdate.done();
    this.status = status;
    this.refresh();
  }

  refresh(): void {
    if (!this.status) return;
    this.redraw ??= setTimeout(() => {
      this.redraw = undefined;
      if (this.status) logUpdate(this.status());
    }, REDRAW_MS);
  }
}

export const terminal = new Terminal();

/** The terminal shows progress in its own way, so only faults of the engine get here. */
export const terminalLogger: Logger = {
  info: () => {},
  error: (message, fields) => terminal.print(`${paint("red", message)} ${inspect(fields)}`),
};

export function printImportErrors(errors: ImportError[]): void {
  for (const { file, message } of errors)
    terminal.print(`${paint("red", `Import error in ${file}`)}: ${printable(message)}`);
}

export function printDags(dags: BundleReport["dags"]): void {
  const width = Math.max(...dags.map(({ dagId }) => dagId.length));
  for (const { dagId, file, version, paused } of dags) {
    terminal.print(
      `  ${dagId.padEnd(width)}  ${paint("dim", `${file}, version ${version}${paused ? ", paused" : ""}`)}`,
    );
  }
}
