import { expect, test } from "vitest";
import { decodeValue, encodeValue, toPlainJson } from "../../shared/model/values.js";

const circular: Record<string, unknown> = {};
circular.self = circular;

test.for(
  Object.entries({
    "plain data": { list: [1, "two", null, true], nested: { text: "żółć 🌬" } },
    "dates and bigints": { at: new Date(5), cents: 2n ** 80n },
    "maps and sets": new Map([[{ id: 1 }, new Set(["a"])]]),
    bytes: [Buffer.from([0, 255]), new Uint8Array([1, 2]), new Float64Array([0.5])],
    "numbers that JSON lacks": [Number.NaN, Number.POSITIVE_INFINITY, -0],
    "undefined members": { missing: undefined, list: [undefined] },
    "half of a surrogate pair": ["\ud83c", { "\udf2c": new Date(0) }],
    "a key named __proto__": JSON.parse('{"__proto__": {"admin": true}}'),
    "a cycle": circular,
  }),
)("%s come back as they went in", ([, value]) => {
  expect(decodeValue(encodeValue(value))).toStrictEqual(value);
});

test.for([
  [{ rows: [{ format() {} }] }, "result.rows[0].format cannot be stored"],
  [{ client: new (class Client {})() }, "result.client cannot be stored"],
  [{ later: Promise.resolve() }, "result.later cannot be stored"],
  [Symbol("s"), "result cannot be stored"],
] as const)("what cannot be stored is named (%#)", ([value, message]) => {
  expect(() => encodeValue(value)).toThrow(message);
});

test("the API sees ISO text, digits, objects, lists and base64", () => {
  const value = { at: new Date(0), big: 7n, map: new Map([[1, new Set(["a"])]]), bytes: Buffer.from("hi"), circular };
  expect(toPlainJson(value)).toEqual({
    at: "1970-01-01T00:00:00.000Z",
    big: "7",
    map: { 1: ["a"] },
    bytes: "aGk=",
    circular: { self: "[circular]" },
  });
});
