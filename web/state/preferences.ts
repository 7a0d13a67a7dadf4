import { effect, type Signal, signal } from "@preact/signals";

/** A value that this browser keeps, and that its tabs share. */
export function remembered<Value extends string>(name: string, fallback: Value): Signal<Value> {
  const key = `gustlet.${name}`;
  const read = (): Value => (localStorage.getItem(key) as Value | null) ?? fallback;
  const value = signal(read());
  effect(() => (value.value === fallback ? localStorage.removeItem(key) : localStorage.setItem(key, value.value)));
  addEventListener("storage", () => {
    value.value = read();
  });
  return value;
}

export const theme = remembered<"auto" | "light" | "dark">("theme", "auto");
export const zone = remembered<"local" | "UTC">("zone", "local");

effect(() => {
  document.documentElement.dataset.theme = theme.value;
});
