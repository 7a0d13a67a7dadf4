import { join } from "node:path";
import { expect, test } from "vitest";
import { MAX_HOLDERS } from "../../shared/model/gate.js";
import * as limits from "../../shared/model/limits.js";
import { parseSettings } from "../../shared/rules/settings.js";
import { ROOT, readText } from "../support/files.js";

const constants = { ...limits, MAX_HOLDERS, maxMapLength: parseSettings("settings", {}).maxMapLength };

/** How each row of the page starts, and the constants of its second column, in order. */
const ROWS: Record<string, (keyof typeof constants)[]> = {
  "Tasks in a DAG": ["MAX_TASKS_PER_DAG"],
  "Instances of a mapped task": ["maxMapLength"],
  "An id": ["MAX_ID_BYTES"],
  "Groups within groups": ["SAFE_GROUP_DEPTH"],
  "A bundle": ["MAX_BUNDLE_BYTES", "MAX_BUNDLE_FILES"],
  "Crons in a schedule": ["MAX_CRONS", "MAX_TIMETABLE_DATES"],
  "A result or XCom": ["MAX_RESULT_BYTES"],
  "All results": ["MAX_INPUT_BYTES"],
  "XCom keys": ["MAX_XCOM_KEYS", "MAX_XCOM_KEY_BYTES"],
  "A conf": ["MAX_REQUEST_BYTES"],
  "Nesting of": ["SAFE_VALUE_DEPTH"],
  "What the table itself holds": ["INLINE_BYTES"],
  "The log of a try": ["MAX_LOG_BYTES"],
  "A line of a log": ["MAX_LOG_LINE_CHARS"],
  "What is shown of a rendered": ["MAX_RENDERED_CHARS"],
  "The key of an event": ["MAX_EVENT_KEY_CHARS"],
  "Events of one key": ["MAX_KEPT_EVENTS"],
  "A stored variable": ["MAX_SECRET_BYTES"],
  "The reason of a retry policy": ["MAX_RULING_CHARS", "MAX_REASON_CHARS"],
  "The log of an alert": ["MAX_ALERT_LOG_BYTES"],
  "Outlets of a task": ["MAX_OUTLETS", "MAX_ASSETS_PER_SCHEDULE"],
  "`assetAll` and `assetAny`": ["MAX_CONDITION_DEPTH"],
  "An asset's URI": ["MAX_URI_CHARS"],
  "The ids of": ["MAX_LISTED_BYTES"],
  "The `extra`": ["MAX_EVENT_BYTES"],
  "Events of one asset": ["MAX_EVENTS_PER_RUN"],
  "Tasks that hold": ["MAX_HOLDERS"],
  "Pools of a task": ["MAX_POOLS_PER_TASK", "MAX_HOLDERS"],
  "A `priorityWeight`": ["MAX_WEIGHT"],
  "Named queues": ["MAX_NAMED_QUEUES"],
  "A request": ["MAX_REQUEST_BYTES", "MAX_REPLY_BYTES"],
  "Items that one list": ["MAX_SCANNED_ITEMS"],
  "Runs that one list reads": ["MAX_SCANNED_RUNS"],
  "Runs whose task instances": ["MAX_OPENED_RUNS"],
  "Entities in one bulk": ["MAX_BULK_ENTITIES"],
  "An XCom that": ["MAX_SHOWN_XCOM_BYTES"],
  "Runs that one clear": ["MAX_STEERED_RUNS"],
  "Instances in the reply": ["MAX_STEERED_LISTED"],
};

const rows = readText(join(ROOT, "docs/limits.md"))
  .split("\n")
  .map((line) => line.split("|").map((cell) => cell.trim()));

test.for(Object.entries(ROWS))("the page's row %j has the figures of the code", ([start, names]) => {
  const written = names.map((name) => {
    const value = constants[name] as number;
    return name.endsWith("_BYTES") && value >= 1024 ? limits.formatBytes(value) : value.toLocaleString("en-US");
  });
  const found = rows.filter(([, what]) => what?.startsWith(start));
  expect(found.map(([, , limit]) => limit.match(/\b\d+(?:[,.]\d+)*(?: [KM]iB)?/g))).toEqual([written]);
});

test("the page has every limit that a user can meet", () => {
  const listed = new Set<string>(["MAX_RECEIVES", ...Object.values(ROWS).flat()]);
  expect(Object.keys(limits).filter((name) => /^(MAX|SAFE)_/.test(name) && !listed.has(name))).toEqual([]);
});
