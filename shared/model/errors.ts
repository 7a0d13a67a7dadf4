export type Problem = "invalid" | "not_found" | "conflict" | "too_large" | "unauthorized" | "forbidden";

/** A fault that the user can mend. Its message names the thing, the cause and a way out, and needs no stack. */
export class GustletError extends Error {
  override readonly name = "GustletError";

  constructor(
    message: string,
    readonly problem: Problem = "invalid",
  ) {
    super(message);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Whether a Node system error, such as a missing file, has one of these codes. */
export function hasCode(error: unknown, ...codes: string[]): boolean {
  return error instanceof Error && "code" in error && codes.includes(String(error.code));
}
