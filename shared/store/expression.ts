import type { AttributeValue, QueryInput } from "@aws-sdk/client-dynamodb";
import { convertToAttr } from "@aws-sdk/util-dynamodb";

/** Turns names and values into the placeholders of one request, so that no id ever becomes part of an expression. */
export class Placeholders {
  private readonly names = new Map<string, string>();
  private readonly values: [string, AttributeValue][] = [];

  /** An attribute, or a path into a map. */
  readonly name = (...path: string[]): string =>
    path
      .map((part) => {
        if (!this.names.has(part)) this.names.set(part, `#${this.names.size}`);
        return this.names.get(part);
      })
      .join(".");

  readonly value = (value: unknown): string => {
    const placeholder = `:${this.values.length}`;
    this.values.push([placeholder, convertToAttr(value)]);
    return placeholder;
  };

  // DynamoDB refuses either of these if it is empty.
  readonly attributes = (): Pick<QueryInput, "ExpressionAttributeNames" | "ExpressionAttributeValues"> => {
    const names = [...this.names].map(([name, placeholder]) => [placeholder, name]);
    return {
      ExpressionAttributeNames: names.length > 0 ? Object.fromEntries(names) : undefined,
      ExpressionAttributeValues: this.values.length > 0 ? Object.fromEntries(this.values) : undefined,
    };
  };
}

export type Condition = (placeholders: Placeholders) => string;

export interface Update {
  set?: string[];
  add?: string[];
  remove?: string[];
  /** All must hold. */
  conditions?: string[];
}

export type DescribeUpdate = (placeholders: Placeholders) => Update;

export function updateExpression({ set = [], add = [], remove = [] }: Update): string {
  const clauses = Object.entries({ SET: set, ADD: add, REMOVE: remove }).filter(([, actions]) => actions.length > 0);
  return clauses.map(([verb, actions]) => `${verb} ${actions.join(", ")}`).join(" ");
}
