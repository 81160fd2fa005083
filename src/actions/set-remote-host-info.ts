import type { JsonObject } from "../model/json.ts";
import { type BuiltInAction, defineAction } from "./action.ts";
import { NO_CHANGE, SESSION_CHANGED } from "./action-context.ts";
import { describeUserAgent } from "./user-agent.ts";

export function setRemoteHostInfo(locate: (address: string) => JsonObject): BuiltInAction {
  return defineAction({
    executor: "setRemoteHostInfo",
    name: "Record place and device",
    description: "Gives the session the visitor's location, browser, operating system and kind of device.",
    tags: ["event"],
    prepare: () => (context) => {
      const { client, session } = context;
      if (!client || !session) return NO_CHANGE;
      Object.assign(session.properties, locate(client.address()), describeUserAgent(client.header("user-agent")));
      context.trustLocation();
      return SESSION_CHANGED;
    },
  });
}
