/** A piece of SQL with a value for each of its `?`. */
export interface Fragment {
  sql: string;
  parameters: (string | number)[];
}

/** Fragments are spliced in, and every other value is bound. */
export function sql(texts: TemplateStringsArray, ...values: (Fragment | string | number)[]): Fragment {
  const parts = values.map((value) => (typeof value === "object" ? value : { sql: "?", parameters: [value] }));
  return {
    sql: texts.map((text, index) => text + (parts[index]?.sql ?? "")).join(""),
    parameters: parts.flatMap((part) => part.parameters),
  };
}

/** SQL text of the server's own making. */
export function verbatim(text: string): Fragment {
  return { sql: text, parameters: [] };
}

export const TRUE = verbatim("1");
export const FALSE = verbatim("0");

/** Joins by halves, because SQLite refuses an expression that is more than 1,000 deep. */
export function joined(operator: "AND" | "OR", parts: readonly Fragment[]): Fragment {
  if (parts.length <= 1) return parts[0] ?? (operator === "AND" ? TRUE : FALSE);
  const half = parts.length >> 1;
  return sql`(${joined(operator, parts.slice(0, half))} ${verbatim(operator)} ${joined(operator, parts.slice(half))})`;
}

export function isAmong(value: Fragment, choices: readonly (string | number)[]): Fragment {
  const [only, ...others] = choices;
  if (only === undefined) return FALSE;
  if (others.length === 0) return sql`${value} = ${only}`;
  return sql`${value} IN (SELECT value FROM json_each(${JSON.stringify(choices)}))`;
}
