import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { ImportConfiguration } from "../../csv/configurations.ts";
import type { RunProgress } from "../../csv/import/runs.ts";
import { get, remove, url } from "../api/client.ts";
import { useLoad, useReloadWhile } from "../api/use-load.ts";
import { addressOf, navigate } from "../router.ts";
import { Confirm } from "../ui/dialog.tsx";
import { formatNumber } from "../ui/format.ts";
import { Icon } from "../ui/icon.tsx";
import { Card, Figures, PageLayout } from "../ui/page.tsx";
import { Empty, Loaded, Notice } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { IMPORTS_PATH } from "./plan.ts";

const POLL_MS = 500;

/** The running or else the latest run of an import. */
export function ImportRunPage({ id }: { id: string }): VNode {
  const path = IMPORTS_PATH + url`/${id}`;
  const { data: configuration } = useLoad(() => get<ImportConfiguration | null>(path), [path]);
  const progress = useLoad(() => get<RunProgress | null>(`${path}/progress`), [path]);
  const [isDeleting, setDeleting] = useState(false);
  const { data } = progress;
  useReloadWhile(data?.running, progress, POLL_MS);

  async function forget(): Promise<void> {
    await remove(path);
    navigate(addressOf("import"), { replace: true });
  }

  const actions = configuration && !data?.running && (
    <>
      <button type="button" class="danger" onClick={() => setDeleting(true)}>
        <Icon name="bin" /> Delete
      </button>
      <a class="button" href={addressOf("profiles")}>
        See the profiles
      </a>
    </>
  );
  return (
    <PageLayout
      title={configuration?.name || id}
      parent={{ title: "Import", address: addressOf("import") }}
      actions={actions}
    >
      <Loaded from={progress}>
        {(run) =>
          run ? (
            <Outcome {...run} />
          ) : (
            <div class="card">
              <Empty icon="upload" title="No such import has run" />
            </div>
          )
        }
      </Loaded>
      {isDeleting && (
        <Confirm
          title="Delete this import?"
          verb="Delete the import"
          onConfirm={forget}
          onClose={() => setDeleting(false)}
        >
          <p class="muted">Its settings and its rejected rows go. The profiles that it imported stay.</p>
        </Confirm>
      )}
    </PageLayout>
  );
}

function Outcome({
  running,
  bytes = 1,
  bytesRead = 0,
  successCount,
  failureCount,
  errors,
  problem,
}: RunProgress): VNode {
  const [tone, state] = running
    ? ["good beating", "Importing…"]
    : problem
      ? ["bad", "Failed"]
      : [failureCount > 0 ? "warn" : "good", "Finished"];
  return (
    <>
      <Card
        title="Rows"
        aside={
          <span class={`signal ${tone}`} role="status">
            {state}
          </span>
        }
      >
        <Figures
          figures={[
            ["Imported", formatNumber(successCount)],
            ["Rejected", formatNumber(failureCount)],
          ]}
        />
        {running && <progress aria-label="Part of the file that has been read" max={bytes} value={bytesRead} />}
        {problem && <Notice tone="bad">{problem}</Notice>}
      </Card>
      {errors.length > 0 && (
        <Card
          title="Rejected rows"
          aside={errors.length < failureCount && <span class="muted small">The first {errors.length}</span>}
        >
          <Table
            label="Rejected rows"
            rows={errors}
            columns={[
              {
                title: "Row",
                cell: ({ reason, lineContent }) => (
                  <>
                    <p>{reason}</p>
                    <code class="muted">{lineContent}</code>
                  </>
                ),
              },
              { title: "Line", numeric: true, cell: ({ lineNb }) => formatNumber(lineNb) },
            ]}
          />
        </Card>
      )}
    </>
  );
}
