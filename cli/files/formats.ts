export const FILE_FORMATS = ["json", "yaml", "env"] as const;

export type FileFormat = (typeof FILE_FORMATS)[number];

/** "-" is the standard input or output. */
export const STREAM = "-";

export function formatOf(file: string, given: FileFormat | undefined): FileFormat {
  return given ?? (/\.ya?ml$/i.test(file) ? "yaml" : /\.env(\.(?!json$)\w+)?$/i.test(file) ? "env" : "json");
}
