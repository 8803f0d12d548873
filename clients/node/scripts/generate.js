// Writes src/generated from the OpenAPI file: the types, and a method for each
// operation. The package therefore cannot fall behind the API.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import openapiTS, { astToString } from "openapi-typescript";
import { parse } from "yaml";

/**
 * @typedef {{ $ref?: string, type?: string, enum?: string[], required?: string[], properties?: Record<string, Schema> }} Schema
 * @typedef {{ required?: boolean, content: Record<string, { schema: Schema }> }} Body
 * @typedef {{ name: string, required?: boolean, schema: Schema }} Parameter
 * @typedef {{ operationId: string, summary: string, description?: string, parameters?: Parameter[], requestBody?: Body, responses: Record<string, Body> }} Operation
 */

const root = new URL("../", import.meta.url);
const source = readFileSync(new URL("../../api/openapi.yaml", root), "utf8");
/** @type {{ paths: Record<string, Record<string, Operation>>, components: { schemas: Record<string, Schema> } }} */
const spec = parse(source);

/** @param {Schema | undefined} schema */
const nameOf = (schema) => schema?.$ref?.split("/").pop() ?? "";

/** @param {Schema | undefined} schema */
const resolve = (schema) => spec.components.schemas[nameOf(schema)] ?? schema ?? {};

/** @param {Body | undefined} body */
const schemaOf = (body) => body?.content["application/json"]?.schema;

/**
 * @param {string} verb
 * @param {string} path
 * @param {Operation} operation
 */
function method(verb, path, { operationId, summary, description, parameters = [], requestBody, responses }) {
  const status = [201, 202].find((success) => responses[success]) ?? 200;
  const reply = schemaOf(responses[status]);
  const { required = [], properties = {} } = resolve(reply);
  const fields = Object.fromEntries(required.map((name) => [name, resolve(properties[name]).type]));
  const route = { method: verb.toUpperCase(), path, status, reply: nameOf(reply), fields };

  const request = schemaOf(requestBody);
  const hasID = path.includes("{id}");
  const inURL = parameters.map(({ name, required, schema }) => `${name}${required ? "" : "?"}: ${schema.type}`);
  const types = [...(request ? [`Schemas["${nameOf(request)}"]`] : []), ...(hasID ? [`{ ${inURL.join("; ")} }`] : [])];
  const parameter = types.length ? `request: ${types.join(" & ")}${hasID || requestBody?.required ? "" : " = {}"}, ` : "";
  return `
  /** ${summary}. ${description?.trim() ?? ""} */
  ${operationId}(${parameter}options?: CallOptions): Promise<Schemas["${route.reply}"]> {
    return this.call(${JSON.stringify(route)}, ${parameter ? "request" : "undefined"}, options);
  }`;
}

const methods = Object.entries(spec.paths)
  .filter(([path]) => path !== "/openapi.yaml")
  .flatMap(([path, item]) => Object.entries(item).map(([verb, operation]) => method(verb, path, operation)));

// A module that was renamed must not live on in the tarball.
for (const stale of ["dist", "build"]) rmSync(new URL(stale, root), { recursive: true, force: true });
mkdirSync(new URL("src/generated", root), { recursive: true });
writeFileSync(new URL("src/generated/schema.ts", root), astToString(await openapiTS(source, { defaultNonNullable: false })));
writeFileSync(
  new URL("src/generated/operations.ts", root),
  `import type { CallOptions, Route, Schemas } from "../types.js";

export abstract class Operations {
  protected abstract call<Reply>(route: Route, request: object | undefined, options?: CallOptions): Promise<Reply>;
${methods.join("\n")}
}
`,
);
