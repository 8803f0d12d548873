import type { Fields } from "./state.js";

/** The path and query of a request. */
export function targetOf(request: Request): string {
  const { pathname, search } = new URL(request.url);
  return pathname + search;
}

/** Reads a form that has no files. */
export async function fieldsOf(body: { formData(): Promise<FormData> }): Promise<Fields> {
  return [...(await body.formData())].map(([name, value]) => [name, String(value)]);
}
