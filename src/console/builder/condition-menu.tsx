import type { VNode } from "preact";
import type { TypeSummary } from "../../http/admin/answers.ts";
import type { JsonObject } from "../../model/json.ts";
import { inWords } from "../ui/format.ts";
import { type Subject, useBuilderOptions } from "./options.ts";
import { type TypeGroups, TypeMenu } from "./type-menu.tsx";

/** What a condition can look at, in a visit. A segment sees only the profile. */
export const IN_A_VISIT: Subject[] = ["event", "profile", "session"];

/** Undefined for a type whose tags name no subject, or several. */
export function subjectOf(type: TypeSummary | undefined): Subject | undefined {
  const tags = type?.systemTags.map((tag) => (tag === "sourceEventCondition" ? "eventCondition" : tag)) ?? [];
  const [only, ...more] = IN_A_VISIT.filter((subject) => tags.includes(`${subject}Condition`));
  return more.length > 0 ? undefined : only;
}

export function ConditionMenu({ subjects, onAdd }: { subjects: Subject[]; onAdd(condition: JsonObject): void }): VNode {
  const isGeneral = (type: TypeSummary): number =>
    Number(/^(profile|session|event)(Property|Type)Condition$/.test(type.id));
  const types = useBuilderOptions().conditions.toSorted((a, b) => isGeneral(b) - isGeneral(a));
  const about = (subject: Subject | undefined): TypeSummary[] => types.filter((type) => subjectOf(type) === subject);
  const groups: TypeGroups = subjects.map((subject) => [inWords(subject), about(subject)]);
  return (
    <TypeMenu label="Add a condition" groups={[...groups, ["Logic and others", about(undefined)]]} onAdd={onAdd} />
  );
}
