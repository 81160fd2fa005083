import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Explanation } from "../../conditions/explain.ts";
import type { JsonObject } from "../../model/json.ts";
import { post } from "../api/client.ts";
import { useLoad } from "../api/use-load.ts";
import { type BuilderOptions, loadBuilderOptions, nameOfPath } from "../builder/options.ts";
import { RefusedScripts } from "../definitions/refused-scripts.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { formatMoment, formatValue } from "../ui/format.ts";
import { Icon } from "../ui/icon.tsx";
import { Loaded, Notice } from "../ui/states.tsx";
import { sentenceOf } from "./sentence.ts";

interface WhyProps {
  /** The question, in words. */
  title: string;
  /** The same, for `/cxs/explain`. */
  question: JsonObject;
}

export function WhyButton(props: WhyProps): VNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <button type="button" class="quiet link" aria-label={props.title} onClick={() => setOpen(true)}>
        Why?
      </button>
      {isOpen && <WhyDialog {...props} onClose={() => setOpen(false)} />}
    </>
  );
}

function WhyDialog({ title, question, onClose }: WhyProps & { onClose(): void }): VNode {
  const answer = useLoad(
    () => Promise.all([post<Explanation & { notes: string[] }>("/cxs/explain", question), loadBuilderOptions()]),
    [question],
  );
  return (
    <Dialog title={title} onClose={onClose}>
      <Loaded from={answer}>
        {([explanation, options]) => (
          <>
            {explanation.notes.map((note) => (
              <Notice key={note} tone={question.experienceId ? "plain" : "warn"}>
                {note}
              </Notice>
            ))}
            <ul class="tree">
              <Branch node={explanation} options={options} />
            </ul>
            <p class="muted small">Worked out from the profile as it is now.</p>
          </>
        )}
      </Loaded>
    </Dialog>
  );
}

function Branch({ node, options }: { node: Explanation; options: BuilderOptions }): VNode {
  const { result, compared, refused, children } = node;
  return (
    <li>
      <span class={`verdict ${result === null ? "plain" : result ? "good" : "bad"}`}>
        {result === null ? (
          <Icon name="dash" />
        ) : (
          <Icon name={result ? "check" : "cross"} label={result ? "Holds" : "Fails"} />
        )}
      </span>
      <div>
        <p>{sentenceOf(node, options)}</p>
        {compared.map(({ subject, property, values, from, to }, index) => (
          <p key={index} class="muted small">
            {nameOfPath(options, subject, property)}:{" "}
            <strong>{values.length > 0 ? formatValue(values) : "no value"}</strong>
            {from && `, from ${formatMoment(from)}`}
            {to && `, until ${formatMoment(to)}`}
          </p>
        ))}
        <RefusedScripts refused={refused} />
        {children.length > 0 && (
          <ul class="tree">
            {children.map((child, index) => (
              <Branch key={index} node={child} options={options} />
            ))}
          </ul>
        )}
      </div>
    </li>
  );
}
