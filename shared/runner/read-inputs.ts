import type { TaskCode } from "../model/dag-code.js";
import { GustletError } from "../model/errors.js";
import { UNMAPPED } from "../model/refs.js";
import type { Input, Services } from "../model/runner.js";
import { decodeValue, describeType, isPlainObject, valueAt } from "../model/values.js";
import { elementsOf } from "../rules/mapping.js";

interface Sources {
  task: TaskCode;
  params: unknown;
  services: Services;
}

const decode = (encoded: Uint8Array | undefined): unknown => encoded && decodeValue(encoded);

function lazyResults(services: Services, taskId: string): AsyncIterable<unknown> {
  return {
    async *[Symbol.asyncIterator]() {
      for (let last: number | undefined = UNMAPPED; last !== undefined; ) {
        const page = await services.resultsAfter(taskId, last);
        for (const { encoded } of page) yield decode(encoded);
        last = page.at(-1)?.mapIndex;
      }
    },
  };
}

function read(input: Input, { task, params, services }: Sources): unknown {
  switch (input.from) {
    case "result":
      return decode(input.encoded);
    case "results":
      return input.encoded.map(decode);
    case "lazy":
      return lazyResults(services, input.taskId);
    case "params":
      return params;
    case "code":
      return task.literals.get(input.name);
  }
}

function entriesOf(input: Input, sources: Sources): [string, unknown][] {
  const { name, path, element, spread } = input;
  const whole = valueAt(read(input, sources), path);
  const value = element ? valueAt(elementsOf(whole)?.[element.pick], element.path) : whole;
  if (!spread) return [[name, value]];
  if (isPlainObject(value)) return Object.entries(value);
  throw new GustletError(`expandKwargs needs a list of objects, but this element is ${describeType(value)}.`);
}

/** The task's `context.input`. */
export function readInputs(inputs: Input[], sources: Sources): Record<string, unknown> {
  const entries = inputs.flatMap((input) => entriesOf(input, sources));
  const repeated = entries.find(([name], place) => entries.findIndex(([other]) => other === name) < place);
  if (repeated) throw new GustletError(`"${repeated[0]}" is in both input and expandKwargs. Rename one of them.`);
  return Object.fromEntries(entries);
}
