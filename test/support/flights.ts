import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./files.js";

export const FLIGHTS_FILE = join(ROOT, "node_modules/vega-datasets/data/flights-20k.json");

/** What the `flights` DAG should report, worked out from the file with none of its code. */
export function expectedAirports(top = 10) {
  const totals: Record<string, { flights: number; minutes: number }> = {};
  for (const { origin, delay } of JSON.parse(readFileSync(FLIGHTS_FILE, "utf8"))) {
    totals[origin] ??= { flights: 0, minutes: 0 };
    totals[origin].flights++;
    totals[origin].minutes += delay;
  }
  return Object.keys(totals)
    .sort()
    .map((airport) => ({
      airport,
      flights: totals[airport].flights,
      meanDelay: totals[airport].minutes / totals[airport].flights,
    }))
    .sort((a, b) => b.flights - a.flights)
    .slice(0, top);
}

/** The rows of the table that the DAG printed. */
export function printedAirports(output: string) {
  const rows = [...output.matchAll(/│ ([A-Z]{3}) +│ +(\d+) │ +(-?[\d.]+) │/g)];
  return rows.map(([, ...cells]) => cells.join(" "));
}

export const expectedRows = (top?: number) =>
  expectedAirports(top).map(({ airport, flights, meanDelay }) => `${airport} ${flights} ${meanDelay.toFixed(2)}`);

/** The most task instances that were running at one moment. */
export function mostAtOnce(instances: { start_date: string; end_date: string }[]) {
  const spans = instances.map(({ start_date, end_date }) => [Date.parse(start_date), Date.parse(end_date)]);
  return Math.max(...spans.map(([moment]) => spans.filter(([start, end]) => start <= moment && moment < end).length));
}
