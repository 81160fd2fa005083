import type { ComponentChildren, VNode } from "preact";
import type { TypeSummary } from "../../http/admin/answers.ts";
import { isObject, type Json, type JsonObject, toList } from "../../model/json.ts";
import { nameOf } from "../api/use-names.ts";
import { type Choice, Select } from "../ui/controls.tsx";
import { formatText } from "../ui/format.ts";
import { IconButton } from "../ui/icon.tsx";
import { COMPARISON_PARAMETERS, ComparisonFields } from "./comparison.tsx";
import { ConditionMenu, subjectOf } from "./condition-menu.tsx";
import { type Editing, isUnfilled, listAt, objectAt, objectOf, valueAt } from "./edit.ts";
import { ignoredParameters, labelOf } from "./hints.ts";
import { JsonField } from "./json-field.tsx";
import { UnusedEventTypeHint, UnusedPathHint } from "./no-data.tsx";
import { type Subject, useBuilderOptions } from "./options.ts";
import { ParameterFields } from "./parameters.tsx";
import { PlacePicker } from "./place-picker.tsx";
import { comparesProperty, useFocusIfAdded } from "./type-menu.tsx";

type Props = Editing<Json | undefined> & { subjects: Subject[] };

const JUNCTIONS: Choice[] = [
  ["and", "All of these"],
  ["or", "Any of these"],
];

const isGroup = (value: Json | undefined): value is JsonObject =>
  isObject(value) && value.type === "booleanCondition" && Array.isArray(objectOf(value.parameterValues).subConditions);

/** The place for one condition. A second one that is added joins the first in a group. */
export function ConditionSlot({ value, onChange, subjects }: Props): VNode {
  if (isGroup(value)) {
    const isEmpty = (group: JsonObject): boolean => isUnfilled(objectOf(group.parameterValues).subConditions);
    const edit = (group: JsonObject): void => onChange(isEmpty(group) && !isEmpty(value) ? undefined : group);
    return <Group subjects={subjects} value={value} onChange={edit} />;
  }
  const join = (list: Json[]): void =>
    onChange(
      list.length > 1
        ? { type: "booleanCondition", parameterValues: { operator: "and", subConditions: list } }
        : list[0],
    );
  return <Members subjects={subjects} value={toList(value)} onChange={join} />;
}

function Group({
  subjects,
  aside,
  ...group
}: Editing<JsonObject> & { subjects: Subject[]; aside?: ComponentChildren }): VNode {
  const values = objectAt(group, "parameterValues");
  const [operator, members] = [valueAt(values, "operator"), valueAt(values, "subConditions")];
  return (
    <div class="group">
      <div class="row spread">
        <Select
          bare
          label="Match"
          choices={JUNCTIONS}
          value={formatText(operator.value).toLowerCase() || "or"}
          onChange={operator.onChange}
        />
        {aside}
      </div>
      <Members subjects={subjects} value={toList(members.value)} onChange={members.onChange} />
    </div>
  );
}

function Members({ subjects, ...list }: Editing<Json[]> & { subjects: Subject[] }): VNode {
  return (
    <div class="members">
      {listAt(list).map((member, index) => (
        <Member key={`${index} ${formatText(objectOf(member.value).type)}`} subjects={subjects} {...member} />
      ))}
      <ConditionMenu subjects={subjects} onAdd={(added) => list.onChange([...list.value, added])} />
    </div>
  );
}

function Member({ value, onChange, subjects }: Props): VNode {
  const { conditions } = useBuilderOptions();
  if (!isGroup(value)) return <Block types={conditions} subjects={subjects} value={value} onChange={onChange} />;
  const removal = <IconButton name="cross" label="Remove the group" onClick={() => onChange(undefined)} />;
  return <Group subjects={subjects} value={value} onChange={onChange} aside={removal} />;
}

/** One condition or action, with a field for each of its type's parameters. */
export function Block({
  types,
  subjects,
  tools,
  value,
  onChange,
}: Props & { types: TypeSummary[]; tools?: ComponentChildren }): VNode {
  const typeId = formatText(objectOf(value).type);
  const type = types.find(({ id }) => id === typeId);
  const name = nameOf(type ?? { id: typeId || "Value" });
  const values = objectAt({ value: objectOf(value), onChange }, "parameterValues");
  const parameters = type?.parameters ?? [];
  const nested = parameters.filter(
    (parameter) => parameter.type?.toLowerCase() === "condition" && !parameter.multivalued,
  );
  const element = useFocusIfAdded(value);
  const compares = comparesProperty(type);
  const except = [
    ...nested.map(({ id }) => id),
    ...(compares ? COMPARISON_PARAMETERS : []),
    ...ignoredParameters(typeId, values.value),
  ];
  return (
    <fieldset ref={element} class="block" aria-label={name}>
      <div class="block-head">
        <strong>{name}</strong>
        {type ? (
          <span class="muted small clip" title={type.description ?? undefined}>
            {type.description}
          </span>
        ) : (
          typeId && <span class="badge bad">Unknown type</span>
        )}
        <span class="tools">
          {tools}
          <IconButton name="cross" label={`Remove ${name}`} onClick={() => onChange(undefined)} />
        </span>
      </div>
      {!isObject(value) && <JsonField label="As JSON" value={value} onChange={onChange} />}
      {compares && <ComparisonFields subject={subjectOf(type) ?? "profile"} {...values} />}
      {type && typeId.startsWith("geoLocation") && <PlacePicker asPoint={typeId.includes("ByPoint")} {...values} />}
      <ParameterFields typeId={typeId} parameters={parameters} except={except} {...values} />
      {typeId === "eventTypeCondition" && <UnusedEventTypeHint eventType={formatText(values.value.eventTypeId)} />}
      {typeId === "pastEventSumCondition" && (
        <UnusedPathHint subject="event" path={formatText(values.value.propertyName)} />
      )}
      {nested.map(({ id }) => (
        <fieldset key={id} class="nested" aria-label={labelOf(typeId, id)}>
          <ConditionSlot subjects={id === "eventCondition" ? ["event"] : subjects} {...valueAt(values, id)} />
        </fieldset>
      ))}
    </fieldset>
  );
}
