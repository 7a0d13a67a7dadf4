import { ArnFormat, RemovalPolicy, Stack } from "aws-cdk-lib";
import type { ITable } from "aws-cdk-lib/aws-dynamodb";
import { Effect, PolicyStatement } from "aws-cdk-lib/aws-iam";
import { type IKey, Key } from "aws-cdk-lib/aws-kms";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import type { Construct } from "constructs";
import { backendPathOf, type SecretsBackendSettings } from "../shared/model/settings.js";
import { ACCESS_PREFIX, AUDIT_PREFIX } from "../shared/store/keys.js";

/** It outlives the stack, as the table does whose secrets it opens. */
export function createSecretsKey(scope: Construct): IKey {
  return new Key(scope, "SecretsKey", {
    description: "Encrypts Gustlet's variables and connections",
    enableKeyRotation: true,
    removalPolicy: RemovalPolicy.RETAIN,
  });
}

export function grantBackend(worker: IFunction, backend: SecretsBackendSettings): void {
  const isSecret = backend.type === "secretsManager";
  const resources = (["connection", "variable"] as const).map((kind) =>
    Stack.of(worker).formatArn({
      ...(isSecret
        ? { service: "secretsmanager", resource: "secret", arnFormat: ArnFormat.COLON_RESOURCE_NAME }
        : { service: "ssm", resource: "parameter" }),
      resourceName: `${backendPathOf(backend, kind).slice(isSecret ? 0 : 1)}/*`,
    }),
  );
  const actions = [isSecret ? "secretsmanager:GetSecretValue" : "ssm:GetParameter"];
  worker.addToRolePolicy(new PolicyStatement({ actions, resources }));
}

/** For a function that runs authors' code. It can add to the audit log, and cannot find an entry to read or replace. */
export function shieldAuditLog(runsDags: IFunction, { tableArn }: ITable): void {
  const deny = { effect: Effect.DENY, resources: [tableArn] };
  const byKey = [
    "GetItem",
    "BatchGetItem",
    "Query",
    "UpdateItem",
    "DeleteItem",
    "BatchWriteItem",
    "ConditionCheckItem",
  ];
  const conditions = { "ForAnyValue:StringLike": { "dynamodb:LeadingKeys": [`${AUDIT_PREFIX}*`] } };
  runsDags.addToRolePolicy(
    new PolicyStatement({ ...deny, actions: byKey.map((name) => `dynamodb:${name}`), conditions }),
  );
  runsDags.addToRolePolicy(new PolicyStatement({ ...deny, actions: ["dynamodb:Scan"] }));
}

/** Whoever could write a user or a token could make themselves an Admin. */
export function shieldAccounts(notTheApi: IFunction, { tableArn }: ITable): void {
  const conditions = { "ForAnyValue:StringLike": { "dynamodb:LeadingKeys": [`${ACCESS_PREFIX}*`] } };
  notTheApi.addToRolePolicy(
    new PolicyStatement({ effect: Effect.DENY, resources: [tableArn], actions: ["dynamodb:*"], conditions }),
  );
}
