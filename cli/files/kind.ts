import type { GustletClient } from "../../shared/client/index.js";
import type { FileFormat } from "./formats.js";
import type { Value } from "./values.js";

export type Noun = "pool" | "variable" | "connection";

export interface Layout {
  fileFormat: FileFormat;
  serializationFormat?: "uri" | "json";
}

/** How one kind of thing stands in Airflow's files. */
export interface Kind {
  /** The API's entity for an entry. It throws what the API would refuse it for. */
  entityOf(name: string, value: Value): object;
  storedNames(client: GustletClient): AsyncIterable<string>;
  entries(client: GustletClient, layout: Layout): AsyncIterable<[name: string, value: unknown]>;
}
