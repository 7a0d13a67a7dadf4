export const EXIT = { success: 0, failure: 1, wrongCall: 2, interrupted: 130 } as const;

/** Resolves on Ctrl-C or a request to terminate. A later Ctrl-C ends the process without cleaning up. */
export function interruption(): Promise<"interrupted"> {
  return new Promise((resolve) => {
    let firstAt: number | undefined;
    const onSignal = (): void => {
      firstAt ??= Date.now();
      // One Ctrl-C can arrive twice: from the terminal, and passed on by npm.
      if (Date.now() - firstAt > 1000) process.exit(EXIT.interrupted);
      resolve("interrupted");
    };
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, onSignal);
  });
}
