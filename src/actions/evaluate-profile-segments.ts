import { defineAction } from "./action.ts";

export const evaluateProfileSegments = defineAction({
  executor: "evaluateProfileSegments",
  name: "Work out segments and scores",
  description: "Brings the profile's segments and scores up to date, for the rules and actions that follow.",
  tags: ["event"],
  prepare: () => (context) => context.updateSegments(),
});
