import { defineConfig } from "vitest/config";
import base from "./vitest.config.js";

const MINUTE = 60_000;

export default defineConfig({
  test: {
    ...base.test,
    projects: undefined,
    include: ["test/peers/**/*.peer.ts"],
    globalSetup: ["test/peers/venv.ts"],
    // The usual setup file would drop the GUSTLET_ variables that steer this suite.
    setupFiles: [],
    testTimeout: (process.env.GUSTLET_RECORD === "all" ? 120 : 10) * MINUTE,
  },
});
