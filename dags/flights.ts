// Data: US domestic flights of 2001, from the Bureau of Transportation Statistics, by way of vega-datasets.
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import Table from "cli-table3";
import { dag, pool, sensor, task } from "gustlet";
import { z } from "zod";

// Naming a file this way is what puts it into the bundle.
const SAMPLE = new URL("../node_modules/vega-datasets/data/flights-20k.json", import.meta.url);

const flightsSchema = z.array(z.looseObject({ origin: z.string(), delay: z.number() }));
type Flight = z.infer<typeof flightsSchema>[number];

function busiestAirports(flights: Flight[], top: number): string[] {
  const departures = new Map<string, number>();
  for (const { origin } of flights) departures.set(origin, (departures.get(origin) ?? 0) + 1);
  const ranked = [...departures].sort(([a, countA], [b, countB]) => countB - countA || a.localeCompare(b));
  return ranked.slice(0, top).map(([airport]) => airport);
}

const analysis = pool("flight_analysis", { slots: 3, description: "Airports that are analysed at once" });

export default dag(
  "flights",
  {
    description: "Departures and mean delay of the busiest airports",
    tags: ["example"],
    params: z.object({
      file: z.string().optional().describe("Another file of flights to wait for"),
      top: z.int().positive().default(10),
    }),
    defaultArgs: { retries: 1, retryDelay: "5s" },
  },
  ({ params }) => {
    const file = sensor(
      "wait_for_file",
      { input: { file: params.get("file") }, mode: "reschedule", pokeInterval: "2s", timeout: "10m" },
      ({ input }) => {
        const path = input.file ?? fileURLToPath(SAMPLE);
        // The sample's path differs from worker to worker, so only a path that was asked for is passed on.
        return { done: existsSync(path), value: input.file };
      },
    );

    // Almost 2 MB, so this result goes to S3. Nothing here needs to know.
    const flights = task("load", { input: { file } }, async ({ input, log }) => {
      const loaded = flightsSchema.parse(JSON.parse(await readFile(input.file ?? SAMPLE, "utf8")));
      log.info(`Loaded ${loaded.length} flights`);
      return loaded;
    });

    const airports = task("busiest", { input: { flights, top: params.get("top") } }, ({ input }) =>
      busiestAirports(input.flights, input.top),
    );

    const stats = task("stats", { input: { flights }, expand: { airport: airports }, pool: analysis }, ({ input }) => {
      const delays = input.flights.filter(({ origin }) => origin === input.airport).map(({ delay }) => delay);
      const meanDelay = delays.reduce((sum, delay) => sum + delay, 0) / delays.length;
      return { airport: input.airport, flights: delays.length, meanDelay };
    });

    task("report", { input: { stats } }, ({ input }) => {
      const table = new Table({
        head: ["Airport", "Flights", "Mean delay (min)"],
        colAligns: ["left", "right", "right"],
        style: { head: [], border: [], compact: true },
      });
      for (const { airport, flights, meanDelay } of input.stats) table.push([airport, flights, meanDelay.toFixed(2)]);
      console.log(table.toString());
      return input.stats;
    });
  },
);
