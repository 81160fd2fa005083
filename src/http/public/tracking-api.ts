import type { Visit } from "../../engine/visits/request.ts";
import { InvalidInput } from "../../model/errors.ts";
import { identifierKey } from "../../model/ids.ts";
import type { Json, JsonObject } from "../../model/json.ts";
import { isObject } from "../../model/json.ts";
import { joinPath, jsonObject, parse } from "../../model/schema.ts";
import type { PeerStatus } from "../../security/peers.ts";
import { readJson } from "../request/body.ts";
import { HttpError } from "../request/errors.ts";
import type { CallInfo, Handler, PublicRoute } from "../request/route.ts";
import { MESSAGE_TYPES, visitOfMessage } from "./tracking-messages.ts";
import type { VisitDeps } from "./visit-routes.ts";

/** Segment's own limits on a batch. RudderStack's are larger, and its libraries show the key before the body. */
const BYTES = { withKey: 4 * 2 ** 20, without: 512 * 1024 };
const MOST_MESSAGES = 2500;
const AT_ONCE = 100;

const KEY_REFUSALS: Record<string, string> = {
  "no-key": "give a peer's key as the user of Basic authentication, or as writeKey",
  "address-not-allowed": "this address is not among the peer's ipAddresses",
};

/** Segment's HTTP tracking API. The answer leaves when every message is on disk. */
export function trackingApiRoutes({
  visits,
  schemas,
  limits,
  clock,
}: Pick<VisitDeps, "visits" | "schemas" | "limits" | "clock">): PublicRoute[] {
  function readMessage(message: unknown, call: CallInfo, peer: PeerStatus): Visit | undefined {
    if (isObject(message) && message.type === "group") return void call.warn("group messages are ignored");
    const visit = visitOfMessage(message, clock());
    if (visit.login && !peer.allows("login"))
      throw new InvalidInput("a userId or traits need a peer that may send login", "userId");
    visit.events = visit.events.filter(
      (event) => call.maySend(event.eventType) && schemas.admitsIfNoneSaved(event, (why) => call.warn(why)),
    );
    return visit;
  }

  const handler =
    (type: string): Handler =>
    async (request, call) => {
      if (request.method !== "POST") throw new HttpError(405, "use POST", { allow: "POST" });
      const inHeader = basicUserOf(request);
      const known = inHeader ? checkKey(inHeader, call) : undefined;
      const bytes = known ? BYTES.withKey : BYTES.without;
      const body = parse(
        jsonObject,
        await readJson(request, { bytes, setting: "the tracking API's limit", status: 400, depth: limits.jsonDepth }),
      );
      const peer = known ?? checkKey(typeof body.writeKey === "string" ? body.writeKey : "", call);
      const messages = type === "batch" ? messagesOf(body) : [{ ...body, type }];

      const faults: InvalidInput[] = [];
      const noteFault = (index: number, error: unknown): void => {
        if (!(error instanceof InvalidInput)) throw error;
        const field = error.path === "profileId" ? "anonymousId" : error.path;
        faults[index] = new InvalidInput(
          error.reason,
          (type === "batch" ? joinPath("batch", index, field) : field) || undefined,
        );
      };
      for (let start = 0; start < messages.length; start += AT_ONCE) {
        // Each person's messages run in order, and different people's side by side.
        const latest = new Map<string, Promise<unknown>>();
        const runs = messages.slice(start, start + AT_ONCE).map(async (message, offset) => {
          try {
            const visit = readMessage(message, call, peer);
            if (!visit) return;
            const people = [visit.profileId, visit.login?.identifier, visit.login?.formerly].flatMap(
              (id) => identifierKey(id) ?? [],
            );
            const run = Promise.all(people.map((id) => latest.get(id))).then(() =>
              visits.context(visit, undefined).catch((error) => noteFault(start + offset, error)),
            );
            for (const id of people) latest.set(id, run);
            await run;
          } catch (error) {
            noteFault(start + offset, error);
          }
        });
        const failed = (await Promise.allSettled(runs)).find((run) => run.status === "rejected");
        if (failed) throw failed.reason;
      }

      const [fault, ...more] = faults.filter(Boolean);
      if (!fault) return Response.json({ success: true });
      // The libraries drop a batch that gets a 400, so its good messages must not wait for another try.
      const others = type === "batch" ? `. Of ${messages.length} messages, all but ${1 + more.length} were taken` : "";
      throw new InvalidInput(fault.reason + others, fault.path);
    };

  return [...MESSAGE_TYPES, "batch"].map((type) => ({
    paths: [`/v1/${type}`],
    readers: "same-origin",
    keyIn: basicUserOf,
    handle: handler(type),
  }));
}

function basicUserOf({ headers }: Request): string | undefined {
  const [, encoded] = /^basic +(\S+)$/i.exec(headers.get("authorization") ?? "") ?? [];
  return (
    encoded &&
    Buffer.from(encoded, "base64")
      .toString()
      .replace(/:[^:]*$/, "")
  );
}

function checkKey(key: string, call: CallInfo): PeerStatus {
  const status = call.showKey(key);
  if (status.peer !== undefined) return status;
  throw new HttpError(401, status.advice ?? KEY_REFUSALS[status.reason] ?? "the write key is no peer's key");
}

/** A batch's own context is that of its messages, unless they say otherwise. */
function messagesOf({ batch, context }: JsonObject): Json[] {
  if (!Array.isArray(batch) || batch.length > MOST_MESSAGES)
    throw new InvalidInput(`expected a list of at most ${MOST_MESSAGES} messages`, "batch");
  if (!isObject(context)) return batch;
  return batch.map((message) =>
    isObject(message)
      ? { ...message, context: { ...context, ...(isObject(message.context) && message.context) } }
      : message,
  );
}
