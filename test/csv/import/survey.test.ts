import { expect, test } from "bun:test";
import { importFile } from "../../../src/csv/import/import-file.ts";
import { planImport } from "../../../src/csv/import/plan.ts";
import { previewFile, surveyFile } from "../../../src/csv/import/survey.ts";
import { builtInPropertyTypes } from "../../../src/engine/definitions/built-in-property-types.ts";
import { newProfile } from "../../../src/model/items.ts";
import { SAVED_FORMS } from "../../support/saved-forms.ts";

const CLEAN = `email,firstName,birthDate,zipCode,balance,member
ann@example.com,Zoë,1990-04-12,01234,1234.5,true
bob@example.com,"Bob, Jr",1973-12-31,8000,-2.25,false
`;
const PEOPLE = [
  {
    email: "ann@example.com",
    firstName: "Zoë",
    birthDate: "1990-04-12",
    zipCode: "01234",
    balance: 1234.5,
    member: true,
  },
  {
    email: "bob@example.com",
    firstName: "Bob, Jr",
    birthDate: "1973-12-31",
    zipCode: "8000",
    balance: -2.25,
    member: false,
  },
];

const survey = (content: string | Uint8Array, options = {}) =>
  surveyFile(() => [Buffer.from(content)], builtInPropertyTypes, options);

/** The properties of each row, then the reason for each rejected one. */
async function understood(content: string | Uint8Array, options = {}) {
  const { configuration, doubts } = await survey(content, options);
  expect(doubts).toEqual([]);
  const outcomes = [];
  const change = async (id, fill) => {
    const profile = newProfile(id);
    fill(profile);
    outcomes.push(profile.properties);
  };
  const plan = planImport({ ...configuration, mergingProperty: null }, builtInPropertyTypes);
  const attempt = { seed: "seed", afterLine: 0 };
  for await (const { rejections } of importFile(
    () => [Buffer.from(content)],
    plan,
    { profiles: { change } },
    attempt,
  )) {
    outcomes.push(...rejections.map(({ lineNb, reason }) => `${lineNb}: ${reason}`));
  }
  return outcomes;
}

test.each(SAVED_FORMS)("a file saved as %s", async (_, save) => expect(await understood(save(CLEAN))).toEqual(PEOPLE));

const semicolons = CLEAN.replace(/,(?! )/g, ";");
test.each([
  ["semicolons and decimal commas", semicolons.replace(/(\d)\.(\d)/g, "$1,$2")],
  ["tabs", CLEAN.replace(/,(?! )/g, "\t")],
  ["Excel's sep= line", `sep=;\n${semicolons}`],
  ["a title", `Customers, as of March\n\n${CLEAN}`],
  ["a title padded with separators", `Customers;;;;;\nExported;2024-03-01;;;;\n;;;;;\n${semicolons}`],
  ["empty rows", `\n${CLEAN.replaceAll("\n", "\n,,,,,\n \n")}`],
  ["an empty column on each side", CLEAN.replace(/^(.+)$/gm, ",$1,")],
  ["a repeated header", CLEAN.replace("bob", `${CLEAN.split("\n")[0]}\nbob`)],
  ["TRUE", CLEAN.replace("true", "TRUE").replace("false", "False")],
  ["headers as people write them", CLEAN.replace(/.*/, "E-Mail,First Name,Date of birth,ZIP,BALANCE,Member")],
  [
    "days first, which a later row shows",
    CLEAN.replace("1990-04-12", "12/04/1990").replace("1973-12-31", "31/12/1973"),
  ],
  ["months first", CLEAN.replace("1990-04-12", "4/12/1990").replace("1973-12-31", "12/31/1973")],
])("%s", async (_, text) => expect(await understood(text)).toEqual(PEOPLE));

const CYRILLIC = Buffer.from("email,city\na@b,\xcc\xee\xf1\xea\xe2\xe0\n", "latin1");
test.each([
  [
    "dateOrder",
    "mdy",
    "email,dob\na@b,01/02/2024\n",
    'line 2: birthDate: "01/02/2024" can be 2024-02-01 or 2024-01-02',
    { birthDate: "2024-01-02" },
  ],
  ["decimalSeparator", ",", "email;x\na@b;1.250\n", 'line 2: x: "1.250" can be 1.25 or 1250', { x: 1250 }],
  [
    "decimalSeparator",
    ".",
    'email,income\na@b,"52,000"\n',
    'line 2: income: "52,000" can be 52000 or 52',
    { income: 52_000 },
  ],
  [
    "earliestYear",
    1930,
    "email,dob\na@b,13.02.64\n",
    'line 2: birthDate: "13.02.64" has no century',
    { birthDate: "1964-02-13" },
  ],
  [
    "encoding",
    "windows-1251",
    CYRILLIC,
    'line 2: the file is not UTF-8, and as Windows-1252 it reads "Ìîñêâà"',
    { city: "Москва" },
  ],
])("it takes the option %s to say %s", async (option, choice, content, message, properties) => {
  expect((await survey(content)).doubts).toMatchObject([{ option, message }]);
  expect(await understood(content, { [option]: choice })).toEqual([{ email: "a@b", ...properties }]);
});

test.each([
  ["gbk", "babab3bbb3bbafb6", true],
  ["shift_jis", "834183478348", true],
  ["windows-1250", "5761b3ea7361", true],
  ["windows-1252", "ab20c974e985bb", false],
])("whether text in %s is taken for another code page", async (_, hex, isDoubted) => {
  const { doubts } = await survey(Buffer.concat([Buffer.from("email,city\na@b,"), Buffer.from(hex, "hex")]));
  expect(doubts.length > 0).toBe(isDoubted);
});

test("a file whose dates contradict each other is not guessed at", async () => {
  const { doubts } = await survey("email,dob\na@b,13/01/2024\nc@d,01/13/2024\ne@f,01/02/2024\n");
  expect(doubts).toMatchObject([{ option: "dateOrder", message: expect.stringContaining("line 4") }]);
});

test("where commas separate cells, a point is a decimal point", async () => {
  expect(await understood("email,x\na@b,1.250\n")).toEqual([{ email: "a@b", x: 1.25 }]);
});

test("columns without a header, or with one name twice, have to be named", async () => {
  const messageOf = async (text: string) => (await survey(text)).doubts[0].message;
  expect(await messageOf("a@b,Ann\n")).toBe('line 1: "a@b,Ann" is data, and no header names the columns');
  expect(await messageOf("email,E-mail\na@b,c@d\n")).toBe("line 1: columns 1 and 2 are both email");
  const columns = [{ column: "1", property: "email" }];
  expect(await understood("a@b,\nc@d,Cy\n", { columns })).toEqual([{ email: "a@b" }, { email: "c@d" }]);
});

test("a row that happens to name a property is not taken for the header", async () => {
  expect(await understood("who,channel\nAnn,Post\nBob,Email\n")).toEqual([
    { who: "Ann", channel: "Post" },
    { who: "Bob", channel: "Email" },
  ]);
});

test("rows that do not fit the table are rejected, not shifted", async () => {
  expect(
    (await understood(`${CLEAN}cy@example.com,Cy,Sr,1980-01-01,1,2,true\ndi@example.com\nTotal,,,,1232.25,\n`)).slice(
      2,
    ),
  ).toEqual([
    '4: expected 6 cells, separated by ",", but found 7 cells',
    '5: expected 6 cells, separated by ",", but found 1 cell',
    '6: "Total" starts a row of totals, which is no person',
  ]);
});

test("labels stay text, and a column that is nearly all numbers is pointed out", async () => {
  const { columns } = await survey("customerId,branch,points\n1,007,5\n2,12,n/a\n3,13,7\n");
  expect(columns.map(({ type, nearly }) => [type, nearly])).toEqual([
    ["string", undefined],
    ["string", undefined],
    ["string", { type: "float", line: 3, cell: "n/a" }],
  ]);
});

test.each([
  ["", "the file has no rows"],
  ["PK\x03\x04\x14", "the file is a workbook or a ZIP archive; save it as plain CSV"],
])("%j is refused", (content, message) => expect(survey(content)).rejects.toThrow(message));

test.each(SAVED_FORMS.slice(1, 4))(
  "a preview of the start of a file saved as %s takes no half line for a row",
  async (_, save) => {
    const start = Buffer.from(save(`notes,member\n${`${"é".repeat(999)},true\n`.repeat(300)}`)).subarray(0, 256 * 1024);
    const { columns, doubts } = await previewFile(start, builtInPropertyTypes, {});
    expect([columns[1].type, doubts.filter(({ option }) => option !== "encoding")]).toEqual(["boolean", []]);
  },
);
