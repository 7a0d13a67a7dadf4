import { afterEach, expect, test, vi } from "vitest";
import { z } from "zod";
import {
  code,
  cronInterval,
  dag,
  defineOperator,
  duration,
  shortCircuit,
  task,
  templated,
  templatedCode,
  triggerDagRun,
} from "../../shared/index.js";
import { tempFolder } from "../support/files.js";
import { VirtualHost } from "../support/virtual-host.js";

// What the language does is compared with Airflow in test/peers/templates. This is what Gustlet adds.

const echo = defineOperator({
  name: "echo",
  options: {
    value: templated(z.unknown()).optional(),
    day: templated(z.iso.date("is no date")).optional(),
    pause: templated(duration()).optional(),
    steps: z.array(templated(z.string())).optional(),
  },
  run: ({ value, day, pause, steps }) => value ?? day ?? pause ?? steps,
});
const pieces = defineOperator({
  name: "pieces",
  options: { text: templatedCode({ extensions: [".sql"] }) },
  run: ({ text }) => text.pieces,
});

afterEach(() => vi.unstubAllEnvs());

async function play(build: () => unknown, options = {}, body = {}) {
  const host = await VirtualHost.start([dag("d", options, build)]);
  const run = await host.run("d", { logical_date: "2020-02-03", ...body });
  await vi.waitUntil(() => host.settle().then(async () => /success|failed/.test(await run.state())), 20_000);
  return run;
}

const SLY = "{{ ds }}'; --";
const value = (text: string) => ({ value: text, text });

test("a value stays apart from the author's text, whatever it passes through", async () => {
  const cases = {
    "a {{ x }} {{ 'b' }} {{ 'c' if x }} {{ x | safe }}": ["a ", value(SLY), ` b c ${SLY}`],
    "{{ 'a' ~ x + 'b' }}": ["a", value(SLY), "b"],
    "{% set y %} a {{ x }} {% endset %}{{ y | trim | upper }}": ["A ", value(SLY.toUpperCase())],
    "{% macro m(y) %}a {{ y }}{{ caller() }}{% endmacro %}{% call m(x) %}b{% endcall %}": ["a ", value(SLY), "b"],
    "{% include 'part.sql' %}": ["in ", value(SLY)],
    "{{ [x, 1] | join(', ') }}": [value(SLY), ", ", { value: 1, text: "1" }],
    "{{ x.join(['a', 'b']) }}": ["a", value(SLY), "b"],
    "{{ 'a=%s' % x }} {{ 'b={}'.format(x) }}": ["a=", value(SLY), " b=", value(SLY)],
    "{{ x.format() }}{{ (x ~ '%s') % 'a' }}": [value("{ ds }'; --"), value(`${SLY}a`)],
    "{{ 'a' | replace('a', x) }}{{ 'a'.replace('a', x) }}": [value(SLY), value(SLY)],
    "{{ 'a;'[dag_run.conf.n] }}{{ 'a b' | replace(' ', '_') }}": [value(";"), "a_b"],
    "{{ x | e }}": [value("{{ ds }}&#39;; --")],
    "{{ x | same }}{{ x | quoted }}": [value(SLY), "'", value(SLY), "'"],
    "{{ nope | default('a') }}{{ dag_run.conf.get('nope', 'b') }}": [value("a"), value("b")],
    "{{ {'up': 'ASC'}[dag_run.conf.way] }}": ["ASC"],
    "{{ none }}{{ [1, x] }}": [
      { value: null, text: "None" },
      { value: [1, SLY], text: `[1, "${SLY}"]` },
    ],
  };
  const options = {
    templateSearchpath: [tempFolder({ "part.sql": "in {{ x }}\n" })],
    userDefinedFilters: { same: async (text) => text, quoted: (text) => code`'${text}'` },
  };
  const texts = Object.keys(cases);
  const build = () => texts.map((text, place) => pieces(`t${place}`, { text: `{% set x = dag_run.conf.x %}${text}` }));
  const run = await play(build, options, { conf: { x: SLY, n: 1, way: "up" } });
  for (const [place, text] of texts.entries()) expect.soft(await run.result(`t${place}`), text).toEqual(cases[text]);
});

test("a result is printed as JSON has it, and an operator still gets the original", async () => {
  const input = { when: new Date(0), big: 2n ** 64n, tags: new Set(["a"]), sizes: new Map([["a", 1]]) };
  const see = defineOperator({
    name: "see",
    options: { text: templatedCode() },
    run: ({ text }) => void seen.push(...text.pieces),
  });
  const seen = [];
  await play(() =>
    see("t", { input, text: "{{ input.when }}{{ input.big }}{{ input.tags }}{{ input.sizes }}{{ logical_date }}" }),
  );
  expect(seen).toEqual([
    { value: input.when, text: "1970-01-01T00:00:00.000Z" },
    { value: input.big, text: "18446744073709551616" },
    { value: ["a"], text: "['a']" },
    { value: { a: 1 }, text: "{'a': 1}" },
    { value: new Date("2020-02-03"), text: "2020-02-03 00:00:00+00:00" },
  ]);
});

test("Jinja is rendered at any depth, but not in what a function returns", async () => {
  const given = { list: ["{{ ds }}", 1, { deep: "{{ ds_nodash }}" }], "{{ key }}": "as it is\n" };
  const run = await play(() => {
    echo("nested", { value: given });
    echo("function", { value: () => given });
    echo("steps", { steps: ["{{ ds }}", ({ taskId }) => taskId] });
  });
  expect(await run.result("nested")).toEqual({ ...given, list: ["2020-02-03", 1, { deep: "20200203" }] });
  expect(await run.result("function")).toEqual({ ...given, list: ["{{ ds }}", 1, { deep: "{{ ds_nodash }}" }] });
  expect(await run.result("steps")).toEqual(["2020-02-03", "steps"]);
});

test("text with Jinja in it is checked once it is rendered, and other text on load", async () => {
  const run = await play(() => [echo("good", { pause: "{{ 1 + 1 }}s" }), echo("bad", { day: "{{ ds_nodash }}" })]);
  expect(await run.result("good")).toBe(2000);
  expect(await run.log("bad")).toContain('task "bad": day is "20200203", which is no date.');
  expect(() => dag("d", {}, () => echo("t", { day: "20200203" }))).toThrow("is no date");
});

test("an undefined name fails with that name and its place", async () => {
  const templateSearchpath = [
    tempFolder({ "q.sql": "{# a\nb #}{% raw %}\n{% endraw %}{{ 'c' -}}\n\n{{ params.tabel }}" }),
  ];
  const run = await play(() => [pieces("file", { text: "q.sql" }), echo("text", { value: { a: ["{{ sd }}"] } })], {
    templateSearchpath,
  });
  expect(await run.log("file")).toContain('in text, line 5 of q.sql, "params.tabel" is undefined.');
  expect(await run.log("text")).toContain('in value.a[0], line 1, "sd" is undefined.');
});

test.for([
  [{ "q.sql": "{% include 'gone.sql' %}" }, 'there is no template file "gone.sql"'],
  [{ "q.sql": "{% include 'b.sql' %}", "b.sql": "a\n{{ 1 + }}" }, "line 2 of b.sql, unexpected token"],
  [{ "q.sql": Buffer.from("select 'Ìîñêâà'", "latin1") }, "Save it as UTF-8"],
])("a fault in a template file is an error on load (%#)", ([files, message]) => {
  const templateSearchpath = [tempFolder(files)];
  expect(() => dag("d", { templateSearchpath }, () => pieces("t", { text: "q.sql" }))).toThrow(message);
});

test("rendered fields are served, without secrets and without the cache's key", async () => {
  vi.stubEnv("GUSTLET_CONN_DB", "postgres://ann:hunter2@db?api_key=opensesame");
  vi.stubEnv("GUSTLET_VAR_SHOP_TOKEN", "t0ps3cret");
  const text =
    "{{ conn.db.login }} {{ conn.db.password }} {{ conn.db.extra_dejson.api_key }} {{ var.value.shop_token }}";
  const run = await play(() => {
    echo("shown", { value: { text, Authorization: "abc" }, pause: "1s", cache: { ttl: "1h", key: "{{ ds }}" } });
    echo("wrong", { day: text });
    task("plain", () => {});
  });
  expect((await run.result("shown")).text).toBe("ann hunter2 opensesame t0ps3cret");
  expect((await run.instance("shown")).rendered_fields).toEqual({
    value: { text: "ann *** *** ***", Authorization: "***" },
    pause: "1s",
  });
  expect(await run.log("wrong")).toContain('day is "ann *** *** ***", which is no date');
  expect((await run.instance("plain")).rendered_fields).toEqual({});
});

test("previous and next dates follow the schedule, and the last success passes over a failure", async () => {
  const options = {
    schedule: cronInterval("0 0 * * 1-5"),
    startDate: "2029-12-20",
    endDate: "2029-12-24",
    catchup: true,
    maxActiveRuns: 1,
  };
  const text =
    "{{ prev_ds }} {{ ds }} {{ next_ds }} {{ prev_data_interval_start_success | ds }} {{ dag_run.run_type }}";
  const seen = [];
  const host = await VirtualHost.start([
    dag("d", options, () => {
      const dates = echo("dates", { value: text });
      task("note", { input: { dates } }, ({ input, ds }) => {
        seen.push(input.dates);
        if (ds === "2029-12-21") throw new Error("Friday fails.");
      });
    }),
  ]);
  await vi.waitUntil(() => host.pass("1m").then(() => seen.length === 3), 20_000);
  expect(seen).toEqual([
    "2029-12-19 2029-12-20 2029-12-21 None scheduled",
    "2029-12-20 2029-12-21 2029-12-24 2029-12-20 scheduled",
    "2029-12-21 2029-12-24 2029-12-25 2029-12-20 scheduled",
  ]);
});

test("triggerDagRun takes templates", async () => {
  const run = await play(() => {
    const options = {
      triggerRunId: "after_{{ ds }}",
      logicalDate: "{{ logical_date.add(days=1) }}",
      conf: { from: "{{ ds }}" },
    };
    const isFirst = shortCircuit("is_first", ({ conf }) => !conf.from);
    const next = triggerDagRun("next", { triggerDagId: "{{ dag.dag_id }}", ...options, after: [isFirst] });
    task("look", { input: { next } }, ({ input, runs }) => runs.get({ dagId: "d", runId: input.next }));
  });
  expect(await run.result("look")).toMatchObject({
    runId: "after_2020-02-03",
    logicalDate: "2020-02-04T00:00:00.000Z",
  });
});
