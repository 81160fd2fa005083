import type { VNode } from "preact";
import type { JsonObject } from "../../model/json.ts";
import { toList } from "../../model/json.ts";
import { objectOf } from "../builder/edit.ts";
import type { DefinitionView } from "../definitions/kind.ts";
import { DefinitionList } from "../definitions/list.tsx";
import { trackerSnippet } from "../overview/snippet.ts";
import { Code } from "../ui/code.tsx";
import { formatText } from "../ui/format.ts";
import { Card } from "../ui/page.tsx";
import { ExperienceForm, fieldNamesOf } from "./experience-form.tsx";
import { ExperienceReport, ShortResult } from "./experience-report.tsx";
import { VariantPreview } from "./preview.tsx";

export const EXPERIENCES: DefinitionView = {
  itemType: "experience",
  path: "experiences",
  title: "Experiences",
  noun: "experience",
  icon: "split",
  purpose: "What each audience sees on your site, and which variant works best.",
  onDeletion: "Pages go back to their own content, and the results are lost.",
  blank: {
    audiences: [
      {
        id: "everyone",
        variants: [
          { id: "original", content: {} },
          { id: "b", content: { headline: "" } },
        ],
      },
    ],
  },
  List: () => (
    <DefinitionList
      kind={EXPERIENCES}
      columns={[{ title: "Result", cell: ({ definition }) => <ShortResult experienceId={definition.itemId} /> }]}
    />
  ),
  Form: ExperienceForm,
  Aside: ({ draft, saved }) => (
    <>
      <Markup draft={draft} />
      {saved && <VariantPreview saved={saved} />}
    </>
  ),
  Report: ExperienceReport,
};

function Markup({ draft }: { draft: JsonObject }): VNode {
  const quoted = (text: string): string => `"${text.replaceAll("&", "&amp;").replaceAll('"', "&quot;")}"`;
  const id = formatText(objectOf(draft.metadata).id);
  const [field = "headline"] = toList(draft.audiences).flatMap((audience) => fieldNamesOf(objectOf(audience)));
  return (
    <Card title="On your page">
      <Code text={`<h1\n  data-experience=${quoted(id)}\n  data-content=${quoted(field)}>\n  Your own text\n</h1>`} />
      <p class="muted small">
        For a link use <code>data-href</code>, and for a picture <code>data-src</code>.
      </p>
      <details>
        <summary>The site also needs this, once</summary>
        <Code text={trackerSnippet(location.origin)} />
      </details>
    </Card>
  );
}
