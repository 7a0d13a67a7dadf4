import { defineConfig } from "vitest/config";
import base from "./vitest.config.js";

const MINUTE = 60_000;
// These start no server and wait for nothing, so they can share the machine with other work.
const ASK_AIRFLOW = ["test/peers/**/{record,*-cases,exports}.peer.ts"];
const patience = (process.env.GUSTLET_RECORD === "all" ? 120 : 25) * MINUTE;

export default defineConfig({
  test: {
    ...base.test,
    projects: [
      { extends: true, test: { name: "airflow", include: ASK_AIRFLOW, testTimeout: patience } },
      {
        extends: true,
        test: { name: "services", include: ["test/peers/**/*.peer.ts"], exclude: [...ASK_AIRFLOW, "**/.venv/**"] },
      },
    ],
    globalSetup: ["test/peers/venv.ts"],
    // The usual setup file would drop the GUSTLET_ variables that steer this suite.
    setupFiles: [],
    testTimeout: 10 * MINUTE,
  },
});
