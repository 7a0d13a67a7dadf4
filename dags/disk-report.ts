import { bash, chain, dag, empty, task } from "gustlet";

export default dag(
  "disk_report",
  {
    description: "Every minute, notes how much room a worker has for temporary files",
    tags: ["example"],
    schedule: "* * * * *",
    defaultArgs: { retries: 2, retryDelay: "10s", executionTimeout: "30s" },
  },
  () => {
    const start = empty("start");
    const freeKib = bash("free_kib", { command: "df -Pk . | awk 'END { print $4 }'" });
    const system = bash("system", { command: "uname -sm" });
    chain(start, [freeKib, system]);

    task("note", { input: { freeKib, system } }, ({ input, logicalDate, log }) => {
      const freeMib = Math.floor(Number(input.freeKib) / 1024);
      log.info(`${logicalDate.toISOString()}: ${freeMib} MiB free on ${input.system}`);
      return { freeMib };
    });
  },
);
