import type { Readable } from "node:stream";
import { MAX_LOG_LINE_CHARS } from "../model/limits.js";
import type { Signal } from "./protocol.js";

interface Listener {
  onLine(text: string): void;
  onSignal(signal: Signal): void;
}

/** Splits a child's output into lines and signals, holding no more than two lines' worth of it. */
export function readOutput(stream: Readable, marker: string, { onLine, onSignal }: Listener): void {
  let pending = "";

  function takeText(text: string): void {
    for (let start = 0; start < (text.length || 1); start += MAX_LOG_LINE_CHARS) {
      onLine(text.slice(start, start + MAX_LOG_LINE_CHARS));
    }
  }

  function takeLine(line: string): void {
    const [text = "", signal] = line.replace(/\r$/, "").split(marker);
    if (text !== "" || signal === undefined) takeText(text);
    if (signal === undefined) return;
    try {
      onSignal(JSON.parse(signal));
    } catch {
      // A process that the task started wrote into the middle of it.
      takeText(signal);
    }
  }

  stream.setEncoding("utf8");
  stream.on("data", (chunk: string) => {
    const lines = (pending + chunk).split("\n");
    pending = lines.pop() ?? "";
    lines.forEach(takeLine);
    // What stays is longer than any signal, so none is ever cut.
    for (; pending.length > 2 * MAX_LOG_LINE_CHARS; pending = pending.slice(MAX_LOG_LINE_CHARS)) {
      onLine(pending.slice(0, MAX_LOG_LINE_CHARS));
    }
  });
  stream.on("end", () => pending && takeLine(pending));
}
