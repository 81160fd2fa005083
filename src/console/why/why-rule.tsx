import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Metadata } from "../../model/definitions.ts";
import type { Event } from "../../model/items.ts";
import { get } from "../api/client.ts";
import { useLoad } from "../api/use-load.ts";
import { nameOf } from "../api/use-names.ts";
import { Select } from "../ui/controls.tsx";
import { WhyButton } from "./why.tsx";

/** Tries any rule's condition on a stored event. */
export function WhyRule({ event }: { event: Event }): VNode {
  const { data: rules = [] } = useLoad(() => get<Metadata[]>("/cxs/rules"), []);
  const [ruleId, setRuleId] = useState("");
  const rule = rules.find(({ id }) => id === ruleId);
  const ownFirst = rules.toSorted((a, b) => Number(a.readOnly) - Number(b.readOnly));
  return (
    <div class="row">
      <Select
        bare
        label="Rule to try"
        value={ruleId}
        onChange={setRuleId}
        choices={[["", "Try a rule on this event…"], ...ownFirst.map((each) => [each.id, nameOf(each)] as const)]}
      />
      {rule && (
        <WhyButton
          title={`Why does “${nameOf(rule)}” fire, or not?`}
          question={{ ruleId, eventId: event.itemId, sessionId: event.sessionId }}
        />
      )}
    </div>
  );
}
