import type { ComponentChildren, VNode } from "preact";
import { useEffect, useId, useRef } from "preact/hooks";
import { useTask } from "../api/use-task.ts";
import { IconButton } from "./icon.tsx";
import { Notice } from "./states.tsx";

interface DialogProps {
  title: string;
  onClose(): void;
  children: ComponentChildren;
}

/** Open for as long as it is rendered. The browser keeps the focus inside, and gives it back afterwards. */
export function Dialog({ title, onClose, children }: DialogProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog ref={dialog} aria-labelledby={titleId} onClose={onClose}>
      <div class="stack">
        <div class="dialog-head">
          <h2 id={titleId}>{title}</h2>
          <IconButton name="cross" label="Close" onClick={() => dialog.current?.close()} />
        </div>
        {children}
      </div>
    </dialog>
  );
}

/** Asks before something that cannot be undone. */
export function Confirm({
  verb,
  onConfirm,
  ...dialog
}: DialogProps & { verb: string; onConfirm(): Promise<void> }): VNode {
  const task = useTask();
  return (
    <Dialog {...dialog}>
      {dialog.children}
      {task.error && <Notice tone="bad">{task.error}</Notice>}
      <div class="row end">
        <button type="button" onClick={({ currentTarget }) => currentTarget.closest("dialog")?.close()}>
          Cancel
        </button>
        <button type="button" class="primary danger" aria-busy={task.busy} onClick={() => task.run(onConfirm)}>
          {verb}
        </button>
      </div>
    </Dialog>
  );
}
