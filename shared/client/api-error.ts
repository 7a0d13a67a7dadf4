interface Fault {
  loc: (string | number)[];
  msg: string;
}

function describe(detail: unknown): string | undefined {
  if (typeof detail === "string") return detail;
  if (!Array.isArray(detail)) return undefined;
  return detail.map(({ loc, msg }: Fault) => [loc.slice(1).join("."), msg].filter(Boolean).join(": ")).join("; ");
}

/** The API refused a request, or failed at it. */
export class ApiError extends Error {
  override readonly name = "ApiError";

  constructor(
    readonly status: number,
    /** Text, or for a 422 a list of faults. Undefined if the reply was not Gustlet's. */
    readonly detail: unknown,
    /** What the request was given, but for its body. */
    readonly values: Record<string, unknown> = {},
  ) {
    super(describe(detail) ?? `The server answered ${status}, and not as Gustlet does. Check its address.`);
  }
}
