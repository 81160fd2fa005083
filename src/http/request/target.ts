import { InvalidInput } from "../../model/errors.ts";

/** A request's path and query. Every spelling of one path gives the same values. */
export interface Target {
  /** Without empty or dot segments or a trailing slash, and with each segment encoded in one way. */
  readonly encoded: string;
  /** `encoded`, decoded. */
  readonly path: string;
  readonly query: string;
}

const ALREADY_CANONICAL = /^(?:\/[\w~-][\w.~-]*)+$/;

/** Takes an absolute URL, or only a path, which is what Bun gives when `Host` is missing or malformed. */
export function parseTarget(url: string): Target {
  const start = url.startsWith("/") ? 0 : url.indexOf("/", url.indexOf("//") + 2);
  const fragment = url.indexOf("#");
  const end = fragment < 0 ? url.length : fragment;
  const mark = url.indexOf("?");
  const pathEnd = mark < 0 || mark > end ? end : mark;
  const spelled = start < 0 || start > pathEnd ? "/" : url.slice(start, pathEnd);
  const query = url.slice(pathEnd + 1, end);
  if (ALREADY_CANONICAL.test(spelled)) return { encoded: spelled, path: spelled, query };

  const segments: string[] = [];
  for (const segment of spelled.split(/[/\\]/).map(decodeSegment)) {
    if (segment === "..") segments.pop();
    else if (segment !== "" && segment !== ".") segments.push(segment);
  }
  return { encoded: `/${segments.map(encodeSegment).join("/")}`, path: `/${segments.join("/")}`, query };
}

function decodeSegment(segment: string): string {
  try {
    return decodeURIComponent(segment).toWellFormed();
  } catch {
    throw new InvalidInput("the path has a % that does not start a character of UTF-8");
  }
}

/** Leaves alone the punctuation that RFC 3986 allows in a segment, such as the comma of `46.5,6.6`. */
function encodeSegment(segment: string): string {
  return segment.replace(/[^\w.~!$&'()*+,;=:@-]+/g, encodeURIComponent);
}
