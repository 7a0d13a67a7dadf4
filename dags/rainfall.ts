// Data: Seattle's daily weather of 2012 to 2015, from NOAA's National Climatic Data Center, by way of vega-datasets.
import { readFile } from "node:fs/promises";
import { asset, branch, chain, dag, group, label, task } from "gustlet";
import { z } from "zod";

const WEATHER = new URL("../node_modules/vega-datasets/data/seattle-weather.csv", import.meta.url);

const wetYears = asset("report://rainfall/wet-years");

async function readDays(): Promise<{ year: string; millimetres: number }[]> {
  const [, ...rows] = (await readFile(WEATHER, "utf8")).trim().split("\n");
  return rows.map((row) => ({ year: row.slice(0, 4), millimetres: Number(row.split(",")[1]) }));
}

export const rainfall = dag(
  "rainfall",
  {
    description: "Sorts years into wet and dry: a mapped group, a branch and an asset",
    tags: ["example"],
    params: z.object({ wetFrom: z.number().default(1200).describe("Millimetres in a year") }),
  },
  ({ params }) => {
    const years = task("years", async () => [...new Set((await readDays()).map(({ year }) => year))]);

    const wet = group("year", { expand: { year: years } }, ({ year }) => {
      const total = task("total", { input: { year } }, async ({ input }) => {
        const days = (await readDays()).filter((day) => day.year === input.year);
        return Math.round(days.reduce((sum, day) => sum + day.millimetres, 0));
      });
      const sort = branch("sort", { input: { total, wetFrom: params.get("wetFrom") } }, ({ input }) =>
        input.total >= input.wetFrom ? "year.wet" : null,
      );
      const noted = task("wet", { input: { year, total } }, ({ input }) => `${input.year} (${input.total} mm)`);
      chain(sort, label("enough rain"), noted);
      return noted;
    });

    task("report", { input: { wet }, triggerRule: "none_failed", outlets: [wetYears] }, ({ input, outletEvents }) => {
      console.log("Wet years:", input.wet?.join(", ") || "none");
      outletEvents.get(wetYears).extra = { years: input.wet };
    });
  },
);

export const announce = dag("rainfall_news", { schedule: wetYears, tags: ["example"] }, () => {
  task("announce", ({ triggeringAssetEvents }) => {
    for (const { extra, source } of triggeringAssetEvents.get(wetYears))
      console.log(source?.runId, "found", extra.years);
  });
});
