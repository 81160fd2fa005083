import { InvalidInput } from "../model/errors.ts";
import { getOwn, isObject, type Json, type JsonObject, setOwn } from "../model/json.ts";
import { add, isWhole } from "../model/numbers.ts";
import { parseActionPath, readActionPath } from "../model/path.ts";
import { charge } from "../model/work-budget.ts";
import { writeProperty } from "../model/write-property.ts";
import { defineAction } from "./action.ts";
import { changeItem, NO_CHANGE } from "./action-context.ts";

export const incrementProperty = defineAction({
  executor: "incrementProperty",
  name: "Increase a counter",
  description: "Adds one, or an amount from the event's target, to a whole number or to each one in an object.",
  tags: [],
  parameters: { propertyName: "string", propertyTarget: "string", storeInSession: "boolean" },
  prepare(parameters) {
    const counter = parameters.path("propertyName");
    const amountName = parameters.text("propertyTarget");
    const inSession = parameters.flag("storeInSession");
    return (context) => {
      const { target } = context.event;
      const name = amountName(context);
      if (name && !target) return NO_CHANGE;
      const amount = name ? readActionPath(target?.properties, parseActionPath(name)) : undefined;
      const path = counter(context);
      return changeItem(context, inSession(context), ({ properties }) =>
        writeProperty(properties, path, increased(readActionPath(properties, path), amount)),
      );
    };
  },
});

function increased(total: Json | undefined, amount: Json | undefined): Json {
  const step = amount ?? 1;
  if (isWhole(step) && (total === undefined || isWhole(total))) return add(total ?? 0, step);
  if (isObject(amount) && (total === undefined || isObject(total))) return addEach(total ?? {}, amount);
  if (isObject(total) && amount === undefined) {
    return addEach(total, Object.fromEntries(Object.keys(total).map((key) => [key, 1])));
  }
  throw new InvalidInput("the property and the amount must both be whole numbers, or both objects");
}

function addEach(totals: JsonObject, amounts: JsonObject): JsonObject {
  charge(10 * (Object.keys(totals).length + Object.keys(amounts).length));
  const sums = { ...totals };
  for (const [key, amount] of Object.entries(amounts)) {
    const total = getOwn(totals, key) ?? 0;
    if (isWhole(total) && isWhole(amount)) setOwn(sums, key, add(total, amount));
  }
  return sums;
}
