import type { VNode } from "preact";
import { type Json, type JsonObject, toList } from "../../model/json.ts";
import { type Choice, Select } from "../ui/controls.tsx";
import { formatText } from "../ui/format.ts";
import { changed, type Editing, isUnfilled } from "./edit.ts";
import { UnusedPathHint } from "./no-data.tsx";
import {
  arityOf,
  isNumberKind,
  OPERATOR_CHOICES,
  VALUE_PARAMETERS,
  withComparison,
  writtenValue,
} from "./operators.ts";
import { type Subject, useBuilderOptions } from "./options.ts";
import { PropertyField } from "./property-fields.tsx";
import { ListField, ScalarField } from "./value-fields.tsx";

export const COMPARISON_PARAMETERS: string[] = ["propertyName", "comparisonOperator", ...VALUE_PARAMETERS];

const KIND_CHOICES: Choice[] = [
  ["", "text"],
  ["Integer", "number"],
  ["Date", "date"],
  ["DateExpr", "relative date"],
];
const EXAMPLES = new Map([
  ["Date", "2030-01-31"],
  ["DateExpr", "now-7d"],
]);

/** A property, an operator and a value: the ten parameters of a property condition as one line. */
export function ComparisonFields({
  subject,
  value: values,
  onChange,
}: Editing<JsonObject> & { subject: Subject }): VNode {
  const { kinds, values: seen } = useBuilderOptions();
  const path = formatText(values.propertyName);
  const operator = formatText(values.comparisonOperator);
  const written = writtenValue(values);
  const isEmpty = toList(written?.value).every(isUnfilled);

  function chooseProperty(propertyName: string): void {
    const named = changed(values, { propertyName });
    const kind = kinds.get(propertyName);
    onChange(isEmpty && kind !== undefined ? withComparison(named, operator, kind) : named);
  }

  function chooseOperator(next: string): void {
    const usual = /^(greater|less|between)/.test(next) ? "Integer" : "";
    const known = kinds.get(formatText(values.propertyName));
    onChange(withComparison(values, next, written && !isEmpty ? written.kind : (known ?? usual)));
  }

  return (
    <>
      <div class="fields comparison">
        <PropertyField label="Property" subject={subject} value={path} onChange={chooseProperty} />
        <Select label="Comparison" value={operator} choices={OPERATOR_CHOICES} onChange={chooseOperator} />
        {written && (
          <>
            <Operand
              {...written}
              operator={operator}
              suggestions={seen?.get(`${subject} ${path}`)}
              onChange={(value) => onChange(changed(values, { [written.key]: value ?? null }))}
            />
            <Select
              label="As"
              value={written.kind}
              choices={KIND_CHOICES}
              onChange={(kind) => onChange(withComparison(values, operator, kind))}
            />
          </>
        )}
      </div>
      <UnusedPathHint subject={subject} path={path} />
    </>
  );
}

function Operand({
  operator,
  kind,
  suggestions,
  value,
  onChange,
}: Editing<Json | undefined> & { operator: string; kind: string; suggestions: Choice[] | undefined }): VNode {
  const field = { numeric: isNumberKind(kind), placeholder: EXAMPLES.get(kind), suggestions };
  const arity = arityOf(operator);
  if (arity === "many") return <ListField {...field} label="Values" value={value} onChange={onChange} />;
  if (arity === "one") return <ScalarField {...field} label="Value" value={value} onChange={onChange} />;
  const [from = null, to = null] = toList(value);
  return (
    <>
      <ScalarField {...field} label="From" value={from} onChange={(next) => onChange([next ?? null, to])} />
      <ScalarField {...field} label="To" value={to} onChange={(next) => onChange([from, next ?? null])} />
    </>
  );
}
