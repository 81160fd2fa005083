import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { ImportConfiguration } from "../../csv/configurations.ts";
import { get } from "../api/client.ts";
import { useLoad } from "../api/use-load.ts";
import { addressOf } from "../router.ts";
import { Checkbox, type Choice, Select } from "../ui/controls.tsx";
import { formatMoment, formatNumber } from "../ui/format.ts";
import { Icon } from "../ui/icon.tsx";
import { Card, PageLayout } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { Mapping } from "./mapping.tsx";
import { IMPORTS_PATH, loadPreview } from "./plan.ts";

const SEPARATORS: Choice[] = [
  [",", "Comma"],
  [";", "Semicolon"],
  ["\t", "Tab"],
  ["|", "Bar"],
];
const ENCODINGS: Choice[] = [
  ["utf-8", "UTF-8"],
  ["windows-1252", "Windows-1252"],
  ["utf-16le", "UTF-16"],
];

export function NewImport(): VNode {
  const [file, setFile] = useState<File>();
  return (
    <PageLayout title="Import" subtitle="Add or update profiles from a CSV file.">
      <label class={file ? "drop chosen" : "drop"}>
        <input
          type="file"
          accept=".csv,.tsv,.txt,text/csv"
          onChange={({ currentTarget }) => setFile(currentTarget.files?.[0] ?? file)}
        />
        <Icon name="upload" />
        <strong>{file?.name ?? "Choose a CSV file, or drop one here"}</strong>
        <span class="muted">
          {file
            ? `${formatNumber(Math.ceil(file.size / 1000))} kB. Choose another…`
            : "Nothing is stored until you have seen the preview."}
        </span>
      </label>
      {file ? <FilePreview key={`${file.name} ${file.size} ${file.lastModified}`} file={file} /> : <EarlierImports />}
    </PageLayout>
  );
}

function FilePreview({ file }: { file: File }): VNode {
  const [options, setOptions] = useState<Record<string, string>>({});
  const preview = useLoad(() => loadPreview(file, options), [options]);
  const set =
    (name: string) =>
    (value: string | boolean): void =>
      setOptions({ ...options, [name]: String(value) });
  const { encoding = "", configuration } = preview.data ?? {};
  return (
    <>
      <div class="fields">
        <Select
          label="Separator"
          choices={SEPARATORS}
          value={options.separator ?? configuration?.columnSeparator ?? ""}
          onChange={set("separator")}
        />
        <Select label="Encoding" choices={ENCODINGS} value={options.encoding ?? encoding} onChange={set("encoding")} />
        <Checkbox
          label="The first row names the columns"
          value={options.header ? options.header === "true" : configuration?.hasHeader === true}
          onChange={set("header")}
        />
      </div>
      <Loaded from={preview}>
        {(shown) => <Mapping key={JSON.stringify(shown.columns)} file={file} preview={shown} />}
      </Loaded>
    </>
  );
}

function EarlierImports(): VNode {
  const imports = useLoad(() => get<ImportConfiguration[]>(IMPORTS_PATH), []);
  const dateOf = ({ executions }: ImportConfiguration): number => new Date(executions.at(-1)?.date ?? 0).getTime();
  const countOf =
    (name: "successCount" | "failureCount") =>
    ({ executions }: ImportConfiguration): string =>
      formatNumber(executions.at(-1)?.[name] ?? 0);
  return (
    <Loaded from={imports}>
      {(all) =>
        all.length > 0 && (
          <Card title="Earlier imports">
            <Table
              label="Earlier imports"
              rows={all.toSorted((a, b) => dateOf(b) - dateOf(a))}
              columns={[
                {
                  title: "Name",
                  cell: ({ itemId, name }) => (
                    <a class="name" href={addressOf("import", itemId)}>
                      {name || itemId}
                    </a>
                  ),
                },
                {
                  title: "Last run",
                  numeric: true,
                  minor: true,
                  cell: (each) => (dateOf(each) ? formatMoment(dateOf(each)) : "None finished"),
                },
                { title: "Imported", numeric: true, cell: countOf("successCount") },
                { title: "Rejected", numeric: true, cell: countOf("failureCount") },
              ]}
            />
          </Card>
        )
      }
    </Loaded>
  );
}
