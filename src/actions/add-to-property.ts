import { addAmounts } from "../model/amounts.ts";
import { InvalidInput } from "../model/errors.ts";
import { numberOf } from "../model/numbers.ts";
import { parseActionPath, readActionPath } from "../model/path.ts";
import { isPropertyPath, writeItemProperty } from "../model/write-property.ts";
import { defineAction } from "./action.ts";
import { changeItem, NO_CHANGE } from "./action-context.ts";

export const addToProperty = defineAction({
  executor: "addToProperty",
  name: "Add an amount",
  description: "Adds an amount, such as an order's total, to a property. It is exact to six decimal places.",
  tags: [],
  parameters: { propertyName: "string", amount: "string", storeInSession: "boolean" },
  prepare(parameters) {
    const pathOf = parameters.path("propertyName");
    const amountOf = parameters.value("amount");
    const inSession = parameters.flag("storeInSession");
    const written = parameters.written("propertyName");
    if (typeof written === "string" && !written.includes("::") && !isPropertyPath(parseActionPath(written))) {
      throw new InvalidInput("expected a path such as properties.spent", parameters.pathTo("propertyName"));
    }
    if (parameters.written("amount") === undefined) throw new InvalidInput("is needed", parameters.pathTo("amount"));
    return (context) => {
      const [path, amount] = [pathOf(context), amountOf(context) ?? ""];
      if (amount === "") return NO_CHANGE;
      if (numberOf(amount) === undefined) throw new InvalidInput("is no number", parameters.pathTo("amount"));
      return changeItem(context, inSession(context), (item) => {
        const total = readActionPath(item, path) || 0;
        if (numberOf(total) === undefined)
          throw new InvalidInput("holds something else than a number", parameters.pathTo("propertyName"));
        return writeItemProperty(item, path, addAmounts(total, amount));
      });
    };
  },
});
