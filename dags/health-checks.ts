import { bash, type Dag, dag, empty } from "gustlet";
import { z } from "zod";
import config from "./health-checks.yaml";

const pipelineSchema = z.strictObject({
  description: z.string(),
  schedule: z.union([z.string(), z.array(z.string())]),
  timezone: z.string().optional(),
  retries: z.int().default(0),
  checks: z.record(z.string(), z.string()),
});

function healthCheck(id: string, { checks, retries, ...options }: z.output<typeof pipelineSchema>): Dag {
  return dag(id, { ...options, tags: ["example"], defaultArgs: { retries } }, () => {
    const all = Object.entries(checks).map(([name, command]) => bash(name, { command }));
    empty("healthy", { after: all });
  });
}

const pipelines = z.record(z.string(), pipelineSchema).parse(config);

export default Object.entries(pipelines).map(([id, pipeline]) => healthCheck(id, pipeline));
