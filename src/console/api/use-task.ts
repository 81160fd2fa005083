import { useState } from "preact/hooks";
import { messageOf } from "../../model/errors.ts";

export interface Task {
  busy: boolean;
  error: string | undefined;
  /** Does nothing while an earlier run goes on. */
  run(work: () => Promise<unknown>): Promise<void>;
}

/** The state of something that a button sets off. */
export function useTask(): Task {
  const [{ busy, error }, setState] = useState<{ busy: boolean; error?: string }>({ busy: false });
  async function run(work: () => Promise<unknown>): Promise<void> {
    if (busy) return;
    setState({ busy: true });
    try {
      await work();
      setState({ busy: false });
    } catch (failure) {
      setState({ busy: false, error: messageOf(failure) });
    }
  }
  return { busy, error, run };
}
