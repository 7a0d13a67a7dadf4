import type { CreateTableCommandInput } from "@aws-sdk/client-dynamodb";
import { DUE_INDEX } from "./keys.js";

/** The table for the local host. A test holds the construct's table to the same shape. */
export function tableSchema(tableName: string): CreateTableCommandInput {
  return {
    TableName: tableName,
    BillingMode: "PAY_PER_REQUEST",
    AttributeDefinitions: [
      { AttributeName: "pk", AttributeType: "S" },
      { AttributeName: "sk", AttributeType: "S" },
      { AttributeName: DUE_INDEX.shardKey, AttributeType: "N" },
      { AttributeName: DUE_INDEX.timeKey, AttributeType: "N" },
    ],
    KeySchema: [
      { AttributeName: "pk", KeyType: "HASH" },
      { AttributeName: "sk", KeyType: "RANGE" },
    ],
    GlobalSecondaryIndexes: [
      {
        IndexName: DUE_INDEX.name,
        KeySchema: [
          { AttributeName: DUE_INDEX.shardKey, KeyType: "HASH" },
          { AttributeName: DUE_INDEX.timeKey, KeyType: "RANGE" },
        ],
        Projection: { ProjectionType: "KEYS_ONLY" },
      },
    ],
  };
}
