import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Duration, Size } from "aws-cdk-lib";
import type { IRole } from "aws-cdk-lib/aws-iam";
import {
  Architecture,
  Code,
  type ILayerVersion,
  Function as LambdaFunction,
  RecursiveLoop,
  Runtime,
} from "aws-cdk-lib/aws-lambda";
import { LogGroup, RetentionDays } from "aws-cdk-lib/aws-logs";
import type { Construct } from "constructs";
import type { Variable } from "../functions/environment.js";
import { WEB_FOLDER } from "../shared/api/web-page.js";
import { buildOwnModule, buildRunnerScript } from "../shared/build/node-module.js";
import { buildPolicies } from "../shared/build/policies.js";
import { buildWeb } from "../shared/build/web.js";

export interface FunctionProps {
  entry: "scheduler" | "worker" | "api" | "bundles";
  description: string;
  memoryMib: number;
  timeout: Duration;
  environment: Partial<Record<Variable, string>>;
  /** The owner's, beside Gustlet's own. */
  ownEnvironment?: Record<string, string>;
  layers?: ILayerVersion[];
  /** Default: a new one. */
  role?: IRole;
  /** It unpacks bundles and runs their code. */
  runsDags?: boolean;
  /** The file of the owner's policies. */
  policies?: string;
}

function writeWeb(folder: string): void {
  mkdirSync(folder);
  for (const [name, text] of buildWeb()) writeFileSync(join(folder, name), text);
}

/** Builds with the esbuild that Gustlet depends on, SDK included, so it needs no Docker and runs what was tested. */
export function createFunction(scope: Construct, id: string, props: FunctionProps): LambdaFunction {
  const folder = mkdtempSync(join(tmpdir(), "gustlet-function-"));
  try {
    buildOwnModule(`functions/${props.entry}.ts`, join(folder, "index.mjs"));
    if (props.runsDags) buildRunnerScript(folder);
    if (props.entry === "api") writeWeb(join(folder, WEB_FOLDER));
    if (props.policies) buildPolicies(props.policies, folder);
    const logGroup = new LogGroup(scope, `${id}Logs`, { retention: RetentionDays.ONE_MONTH });
    // Only a role that the function makes for itself comes with the right to log.
    if (props.role) logGroup.grantWrite(props.role);
    return new LambdaFunction(scope, id, {
      description: props.description,
      code: Code.fromAsset(folder),
      handler: "index.handler",
      runtime: Runtime.NODEJS_24_X,
      architecture: Architecture.ARM_64,
      memorySize: props.memoryMib,
      ephemeralStorageSize: props.runsDags ? Size.gibibytes(1) : undefined,
      timeout: props.timeout,
      environment: { ...props.ownEnvironment, ...props.environment },
      layers: props.layers,
      role: props.role,
      logGroup,
      // Each task starts the next through SQS. Lambda would take that for a runaway and cut it after about 16 hops.
      recursiveLoop: RecursiveLoop.ALLOW,
    });
  } finally {
    // The construct has copied it into the cloud assembly by now.
    rmSync(folder, { recursive: true, force: true });
  }
}
