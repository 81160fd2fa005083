import type { VNode } from "preact";
import { useId, useState } from "preact/hooks";
import type { PropertyType } from "../../model/property-type.ts";
import { nameOf, useProfileProperties } from "../api/use-names.ts";
import { useTask } from "../api/use-task.ts";
import { addressOf, navigate } from "../router.ts";
import { type Choice, Select, Suggestions } from "../ui/controls.tsx";
import { Card } from "../ui/page.tsx";
import { Notice } from "../ui/states.tsx";
import { configurationFor, type FileColumn, mappedOf, type Preview, startImport } from "./plan.ts";

const TYPES: Choice[] = [
  ["string", "Text"],
  ["integer", "Whole number"],
  ["float", "Number"],
  ["date", "Date"],
  ["boolean", "Yes or no"],
];
const ANSWERS = new Map<string | number, string>([
  ["dmy", "The day comes first"],
  ["mdy", "The month comes first"],
  [",", "Decimal comma"],
  [".", "Decimal point"],
]);
const SAMPLES = 3;

/** Which column fills which property, beside the file's first values. */
export function Mapping({ file, preview }: { file: File; preview: Preview }): VNode {
  const [columns, setColumns] = useState(preview.columns);
  const [mergingProperty, setMergingProperty] = useState(preview.configuration.mergingProperty ?? "");
  const [answers, setAnswers] = useState<Record<string, string>>({});
  const declared = useProfileProperties();
  const uploading = useTask();
  const listId = useId();

  const declarationOf = ({ property }: FileColumn): PropertyType | undefined =>
    declared.find(({ metadata }) => metadata.id === property);

  async function start(): Promise<void> {
    const typed = columns.map((column) => (declarationOf(column) ? { ...column, type: undefined } : column));
    const id = await startImport(file, configurationFor(preview, { columns: typed, mergingProperty, answers }));
    navigate(addressOf("import", id));
  }

  function row(column: FileColumn, at: number): VNode {
    const { index, name, property, type = "string" } = column;
    const change = (changes: Partial<FileColumn>): void => setColumns(columns.with(at, { ...column, ...changes }));
    const fixed = declarationOf(column);
    return (
      <li key={index}>
        <div>
          <strong>{name}</strong>
          <p class="muted small clip">
            {preview.rows
              .map((cells) => cells[index])
              .filter(Boolean)
              .slice(0, SAMPLES)
              .join(" · ") || "No values"}
          </p>
        </div>
        <input
          class="code"
          list={listId}
          aria-label={`Property for ${name}`}
          placeholder="Leave out"
          value={property ?? ""}
          onInput={({ currentTarget }) => change({ property: currentTarget.value })}
        />
        {fixed ? (
          <span class="muted">{nameOf(fixed.metadata)}</span>
        ) : (
          property && (
            <Select bare label={`Type of ${name}`} choices={TYPES} value={type} onChange={(type) => change({ type })} />
          )
        )}
      </li>
    );
  }

  const matches = [...new Set(mappedOf(columns))].map(
    (property): Choice => [property, `Update the one with the same ${property}`],
  );
  return (
    <Card title="Columns and the properties that they fill">
      <ul class="mapping">{columns.map(row)}</ul>
      <Suggestions id={listId} choices={declared.map(({ metadata }) => [metadata.id, nameOf(metadata)])} />
      {preview.doubts.map(({ option, choices, message }) => (
        <Notice key={option} tone="warn">
          <Select
            label={message}
            choices={choices.map((choice) => [String(choice), ANSWERS.get(choice) ?? String(choice)])}
            value={answers[option] ?? ""}
            onChange={(answer) => setAnswers({ ...answers, [option]: answer })}
          />
        </Notice>
      ))}
      {uploading.error && <Notice tone="bad">{uploading.error}</Notice>}
      <div class="row spread bottom">
        <Select
          label="Where a row's profile may exist already"
          choices={[...matches, ["", "Always make a new profile"]]}
          value={mergingProperty}
          onChange={setMergingProperty}
        />
        <button type="button" class="primary" aria-busy={uploading.busy} onClick={() => uploading.run(start)}>
          {uploading.busy ? "Uploading…" : "Import the file"}
        </button>
      </div>
    </Card>
  );
}
