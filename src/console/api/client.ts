import { isObject } from "../../model/json.ts";

export const SIGN_IN_URL = "/cxs/auth/session";

/** Dispatched on `window` when the server no longer knows this browser. */
export const SESSION_LOST = "session-lost";

export class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** Escapes each value that is put into a path or a query. */
export function url(parts: TemplateStringsArray, ...values: (string | number)[]): string {
  return String.raw({ raw: parts }, ...values.map(encodeURIComponent));
}

export const get = <T>(path: string): Promise<T> => call("GET", path);
export const post = <T>(path: string, body: unknown): Promise<T> => call("POST", path, body);
export const postText = <T>(path: string, text: string): Promise<T> => post(path, new Blob([text]));
export const remove = <T>(path: string): Promise<T> => call("DELETE", path);

/** Saves on top of a version, if one is given, and gives the new one. A 412 means that someone else has saved since. */
export async function saveVersion(path: string, body: unknown, version: string | undefined): Promise<string> {
  const { headers } = await send("POST", path, body, version ? { "if-match": `"${version}"` } : {});
  return headers.get("etag")?.replace(/^(W\/)?"|"$/g, "") ?? "outdated";
}

/** An answer without a body gives null. */
async function call<T>(method: string, path: string, body?: unknown): Promise<T> {
  return JSON.parse((await (await send(method, path, body)).text()) || "null");
}

async function send(method: string, path: string, body: unknown, more: Record<string, string> = {}): Promise<Response> {
  // This header keeps the browser's own password box from opening over the console.
  const headers = new Headers({ "x-requested-with": "console", ...more });
  const isEncoded = body instanceof FormData || body instanceof Blob;
  if (body !== undefined && !isEncoded) headers.set("content-type", "application/json");
  const response = await fetch(path, { method, headers, body: isEncoded ? body : JSON.stringify(body) }).catch(() => {
    throw new ApiError(0, "The server does not answer.");
  });
  if (response.ok) return response;
  if (response.status === 401 && path !== SIGN_IN_URL) dispatchEvent(new Event(SESSION_LOST));
  const answer: unknown = await response.json().catch(() => undefined);
  const reason = isObject(answer) && typeof answer.error === "string" ? answer.error : undefined;
  throw new ApiError(response.status, reason ?? `The server answered ${response.status}.`);
}
