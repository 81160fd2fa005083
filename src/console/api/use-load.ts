import { useEffect, useRef, useState } from "preact/hooks";
import { messageOf } from "../../model/errors.ts";

export interface Load<T> {
  /** The last answer. It stays while the next is awaited. */
  data: T | undefined;
  error: string | undefined;
  /** The answer is not yet the one for the present inputs. */
  pending: boolean;
  reload(): void;
}

/** Calls `load` whenever an input changes and, given `everyMs`, again and again while the tab is in view. */
export function useLoad<T>(load: () => Promise<T>, inputs: unknown[], everyMs?: number): Load<T> {
  const [round, setRound] = useState(0);
  const question = JSON.stringify(inputs);
  const key = `${round} ${question}`;
  const [state, setState] = useState<{ key?: string; question?: string; data?: T; error?: string }>({});
  const latest = useRef(load);
  latest.current = load;

  useEffect(() => {
    let wanted = true;
    let timer: number | undefined;
    async function run(): Promise<void> {
      const outcome = await latest.current().then(
        (data) => ({ data }),
        (error: unknown) => ({ error: messageOf(error) }),
      );
      if (!wanted) return;
      // A refresh that fails leaves the answer that there was.
      setState((before) => ({
        key,
        question,
        data: before.question === question ? before.data : undefined,
        ...outcome,
      }));
      schedule();
    }
    function schedule(): void {
      if (everyMs) timer = window.setTimeout(() => (document.hidden ? schedule() : run()), everyMs);
    }
    void run();
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [key, everyMs]);

  const pending = state.key !== key;
  return { data: state.data, error: pending ? undefined : state.error, pending, reload: () => setRound(round + 1) };
}

const PAUSE_MS = 300;

/** For an input that changes as someone types: it waits for a pause, and never has two questions open at once. */
export function useLoadAsTyped<I, T>(load: (input: I) => Promise<T>, input: I): Load<T> {
  const [asked, setAsked] = useState({ input });
  const result = useLoad(() => load(asked.input), [asked]);
  const isBehind = JSON.stringify(asked.input) !== JSON.stringify(input);
  useEffect(() => {
    if (!isBehind || result.pending) return;
    const timer = setTimeout(() => setAsked({ input }), PAUSE_MS);
    return () => clearTimeout(timer);
  }, [input, isBehind, result.pending]);
  return { ...result, pending: result.pending || isBehind };
}

/** Loads again after a while, for as long as each answer says that something is still going on. */
export function useReloadWhile(
  isGoingOn: boolean | undefined,
  { pending, reload }: Load<unknown>,
  afterMs: number,
): void {
  useEffect(() => {
    const timer = isGoingOn && !pending ? setTimeout(reload, afterMs) : undefined;
    return () => clearTimeout(timer);
  }, [isGoingOn, pending]);
}
