export { Gustlet } from "./gustlet.js";
export type { GustletProps } from "./props.js";
