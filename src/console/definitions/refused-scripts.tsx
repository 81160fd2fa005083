import type { VNode } from "preact";
import type { RefusedScript } from "../../conditions/references.ts";
import { Code } from "../ui/code.tsx";
import { Notice } from "../ui/states.tsx";

export function RefusedScripts({ refused }: { refused: RefusedScript[] }): VNode {
  return (
    <>
      {refused.map(({ script, reason, allowPattern }, index) => (
        <Notice key={index} tone="warn">
          <p>
            The script <code>{script}</code> does not run: {reason}.
          </p>
          {allowPattern && (
            <>
              <p>This entry in the allow list would let it:</p>
              <Code text={JSON.stringify(allowPattern)} />
            </>
          )}
        </Notice>
      ))}
    </>
  );
}
