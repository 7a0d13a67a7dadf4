// Compiled, never run. Each `@ts-expect-error` fails the compile if the line below it is accepted.
import { bash, dag, empty, pool, sensor, type TaskHandle, task } from "gustlet";
import { expectTypeOf } from "vitest";
import { z } from "zod";

dag("typed", { params: z.object({ min: z.number().default(0), shops: z.array(z.string()) }) }, ({ params }) => {
  const order = task("order", async () => ({ cents: 1, at: new Date(), items: ["a"] }));

  task("inputs", { input: { order, at: order.get("at"), min: params.get("min"), plain: 1n } }, ({ input }) => {
    expectTypeOf(input.order).toEqualTypeOf<{ cents: number; at: Date; items: string[] }>();
    expectTypeOf(input.at).toEqualTypeOf<Date>();
    expectTypeOf(input.min).toEqualTypeOf<number>();
    expectTypeOf(input.plain).toExtend<bigint>();
    // @ts-expect-error An input that was not named.
    input.other;
    // @ts-expect-error A field that the result lacks.
    input.order.total;
    // @ts-expect-error A number is no text.
    encodeURI(input.min);
  });
  // @ts-expect-error A renamed field.
  order.get("total");
  // @ts-expect-error A param that the schema lacks.
  params.get("max");
  // @ts-expect-error A handle is not its value.
  order.cents;

  const mapped = task(
    "mapped",
    { expand: { item: order.get("items"), shop: params.get("shops"), n: [1] } },
    ({ input }) => {
      expectTypeOf(input.item).toEqualTypeOf<string>();
      expectTypeOf(input.shop).toEqualTypeOf<string>();
      return input.n * 2;
    },
  );
  expectTypeOf(mapped).toEqualTypeOf<TaskHandle<number[]>>();
  // @ts-expect-error Only a list can be mapped over.
  task("not_a_list", { expand: { cents: order.get("cents") } }, () => {});

  task(
    "lenient",
    { input: { cents: order.get("cents"), min: params.get("min") }, triggerRule: "all_done" },
    ({ input }) => {
      expectTypeOf(input.cents).toEqualTypeOf<number | undefined>();
      expectTypeOf(input.min).toEqualTypeOf<number>();
    },
  );

  const found = sensor("found", () => (Math.random() < 0.5 ? false : { done: true, value: "key" }));
  expectTypeOf(found).toEqualTypeOf<TaskHandle<string>>();
  expectTypeOf(sensor("flag", async () => true)).toEqualTypeOf<TaskHandle<undefined>>();
  // @ts-expect-error A sensor must answer.
  sensor("mute", () => {});

  expectTypeOf(bash("ls", { input: { found }, command: ({ input }) => input.found })).toEqualTypeOf<
    TaskHandle<string>
  >();
  // @ts-expect-error A variable holds text.
  bash("env", { input: { order }, command: "true", env: ({ input }) => ({ CENTS: input.order.cents }) });

  // @ts-expect-error A misspelt option.
  task("misspelt", { retires: 1 }, () => {});
  // @ts-expect-error A duration needs a unit.
  task("bare", { retryDelay: 300 }, () => {});
  // @ts-expect-error An unknown rule.
  empty("rule", { triggerRule: "all_sucess" });
  // @ts-expect-error Edges take handles, not ids.
  empty("by_id", { after: ["order"] });
  // @ts-expect-error A param is no task.
  empty("by_param", { after: [params] });
  // @ts-expect-error A pool needs a size.
  pool("p", {});
});
