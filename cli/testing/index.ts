export { type DagFolder, type LoadOptions, loadDags, type RunOptions, type TaskShape } from "./dag-folder.js";
export type { TaskReport, TestRun } from "./test-run.js";
