import * as z from "zod";
import type { Executor } from "../actions/action.ts";
import type { ActionContext, Changes } from "../actions/action-context.ts";
import { NO_CHANGE, PROFILE_CHANGED, SESSION_CHANGED } from "../actions/action-context.ts";
import { getOwn, isObject, type Json, type JsonObject, sameJson } from "../model/json.ts";
import { jsonObject, jsonValue, parse } from "../model/schema.ts";
import type { Clock } from "../model/time.ts";
import type { ActionHost } from "./action-host.ts";
import { Breaker } from "./breaker.ts";
import type { Input } from "./protocol.ts";

const LATE_RUNS_BEFORE_PAUSE = 3;
const MOST_ADDED_CHARACTERS = 1_000_000;
const MOST_RAISED_EVENTS = 20;

/** Deeper JSON than a store can search would be stored all the same. */
const DEEPEST = 200;

function nestsPast(value: Json | undefined, depth: number): boolean {
  if (typeof value !== "object" || value === null) return false;
  return depth === 0 || Object.values(value).some((inner) => nestsPast(inner, depth - 1));
}

const properties = jsonObject.refine((value) => !nestsPast(value, DEEPEST), `may nest at most ${DEEPEST} deep`);
const editableSchema = z.object({ properties, systemProperties: properties });
type Editable = z.infer<typeof editableSchema>;
const outputSchema = z.object({
  profile: editableSchema,
  session: editableSchema.optional(),
  raised: z.array(z.object({ eventType: z.string().min(1), properties })).max(MOST_RAISED_EVENTS),
  result: jsonValue.optional(),
});

/** Each rule that uses the action is paused by itself, so one with bad parameters stops no other. */
export function pluginExecutor(host: ActionHost, clock: Clock): Executor {
  return (written) => {
    const readParameters = written.all();
    const runs = new Breaker(clock, LATE_RUNS_BEFORE_PAUSE);
    // No visitor waits for an effect, so being late is no reason to drop the next one.
    const effects = new Breaker(clock, Number.POSITIVE_INFINITY);

    function queueEffect(context: ActionContext, parameters: JsonObject, result?: Json): void {
      if (!host.phases.includes("afterCommit")) return;
      const input = snapshot(context, parameters, result);
      context.afterCommit(async () => void (await host.call("afterCommit", input, effects)));
    }

    async function run(context: ActionContext, parameters: JsonObject): Promise<Changes> {
      const input = snapshot(context, parameters);
      const text = await host.call("run", input, runs);
      if (text.length > input.length + MOST_ADDED_CHARACTERS) {
        throw new Error(`a plugin's action may add at most ${MOST_ADDED_CHARACTERS} characters`);
      }
      // All of it is checked before any of it is applied.
      const output = parse(outputSchema, JSON.parse(text));
      let changes = adopt(context.profile, output.profile) ? PROFILE_CHANGED : NO_CHANGE;
      if (context.session && output.session && adopt(context.session, output.session)) changes |= SESSION_CHANGED;
      queueEffect(context, parameters, output.result);
      for (const event of output.raised) changes |= await context.raise({ ...event, persistent: false });
      return changes;
    }

    return (context) => {
      const parameters = readParameters(context);
      if (host.phases.includes("run")) return run(context, parameters);
      queueEffect(context, parameters);
      return NO_CHANGE;
    };
  };
}

function snapshot({ event, profile, session }: ActionContext, parameters: JsonObject, result: Json = null): string {
  return JSON.stringify({ parameters, event, profile, session, result } satisfies Record<keyof Input, unknown>);
}

function adopt(item: Editable, edited: Editable): boolean {
  const properties = withDigitsKept(edited.properties, item.properties);
  const systemProperties = withDigitsKept(edited.systemProperties, item.systemProperties);
  if (sameJson(item.properties, properties) && sameJson(item.systemProperties, systemProperties)) {
    return false;
  }
  item.properties = properties;
  item.systemProperties = systemProperties;
  return true;
}

/** A plugin sees a long number rounded. Where it hands that back, the digits stay as they were. */
function withDigitsKept(edited: JsonObject, original: JsonObject): JsonObject {
  const restore = (value: Json | undefined, before: Json | undefined): Json | undefined => {
    if (typeof before === "bigint") return value === Number(before) ? before : value;
    if (Array.isArray(value) && Array.isArray(before))
      return value.map((element, index) => restore(element, before[index]) ?? null);
    return isObject(value) && isObject(before) ? withDigitsKept(value, before) : value;
  };
  return Object.fromEntries(Object.entries(edited).map(([key, value]) => [key, restore(value, getOwn(original, key))]));
}
