// The bundler parses these files. What they hold is unknown here, so a DAG file checks it, with zod for instance.

declare module "*.yaml" {
  const content: unknown;
  export default content;
}

declare module "*.yml" {
  const content: unknown;
  export default content;
}
