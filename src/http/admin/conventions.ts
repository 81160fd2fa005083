import * as z from "zod";
import type { LongList, PartialList, Query } from "../../engine/reports/queries.ts";
import type { Access } from "../../model/access.ts";
import type { Metadata } from "../../model/definitions.ts";
import type { AdminPolicy } from "../request/route.ts";
import { CHANGING } from "../request/route.ts";

// What the admin routes have in common.

/** A route's line in the OpenAPI document, and its policy. */
type Declaration = { detail: { summary: string; "x-policy": AdminPolicy } };

/** Declares a route that changes nothing, whatever its method. */
export function reads(
  summary: string,
  { audited = false, by = "admin" }: { audited?: boolean; by?: Access } = {},
): Declaration {
  return { detail: { summary, "x-policy": { changes: false, audited, access: by } } };
}

/** Declares a route that may change something, even by GET, as some of Unomi's do. */
export function changes(summary: string, { by = "admin" }: { by?: Access } = {}): Declaration {
  return { detail: { summary, "x-policy": { ...CHANGING, access: by } } };
}

/** For the second argument of those two. Without one, a route is for administrators. */
export const VIEWERS = { by: "viewer" } as const;
export const EDITORS = { by: "editor" } as const;

export const switchedOn = (fallback: boolean): z.ZodType<boolean, string | undefined> =>
  z.stringbool().default(fallback);

export const pageParameters = z.object({
  offset: z.coerce.number().int().min(0).default(0),
  size: z.coerce.number().int().min(-1).optional().describe("-1 gives all"),
  sort: z.string().optional(),
  q: z.string().optional().describe("Free text"),
});

export function pageQuery({ offset, size, sort, q }: z.infer<typeof pageParameters>, defaultSize: number): Query {
  return { offset, limit: size ?? defaultSize, sortby: sort, text: q };
}

export function metadataOf(definitions: readonly { metadata: Metadata }[]): Metadata[] {
  return definitions.map(({ metadata }) => metadata);
}

export function metadataPage(page: PartialList<{ metadata: Metadata }>): PartialList<Metadata> {
  return { ...page, list: metadataOf(page.list) };
}

/** The definitions that carry any of the comma-separated tags. */
export function tagged<T extends { metadata: Metadata }>(all: T[], field: "tags" | "systemTags", tags: string): T[] {
  const wanted = tags.split(",");
  return all.filter(({ metadata }) => metadata[field].some((tag) => wanted.includes(tag)));
}

/** Sends a long list as it is read, so that its length costs no memory. */
export function listAnswer({ rest, list, ...counts }: LongList<object>): Response {
  if (!rest) return Response.json({ list, ...counts });
  const elements = (items: object[]): string => JSON.stringify(items).slice(1, -1);
  async function* text(): AsyncGenerator<string> {
    yield `{"list":[${elements(list)}`;
    for await (const items of rest ?? []) if (items.length > 0) yield `,${elements(items)}`;
    yield `],${JSON.stringify(counts).slice(1)}`;
  }
  return new Response(text(), { headers: { "content-type": "application/json;charset=utf-8" } });
}

/** Unomi answers some calls with 200 and no body. */
export const done = (): Response => new Response(null, { status: 200 });

/** For a route that takes its body as it was written, whether or not that is JSON. */
export const TEXT_BODY = z.string();
