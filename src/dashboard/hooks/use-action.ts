import { useEffect, useRef, useState } from "preact/hooks";

export interface Action<Input extends unknown[], Result> {
  /** Does nothing while it is running, so a double click acts once. */
  run(...input: Input): Promise<void>;
  cancel(): void;
  busy: boolean;
  result?: Result;
  error?: unknown;
}

/** Something that the user asked for. Its signal is aborted on `cancel` and on leaving the page. */
export function useAction<Input extends unknown[], Result>(
  perform: (signal: AbortSignal, ...input: Input) => Promise<Result>,
): Action<Input, Result> {
  const running = useRef<AbortController | null>(null);
  const [state, setState] = useState<{ busy: boolean; result?: Result; error?: unknown }>({ busy: false });
  useEffect(() => () => running.current?.abort(), []);

  async function run(...input: Input): Promise<void> {
    if (running.current) return;
    const controller = new AbortController();
    running.current = controller;
    setState({ busy: true });
    const outcome = await perform(controller.signal, ...input).then(
      (result) => ({ result }),
      (error) => ({ error }),
    );
    if (controller.signal.aborted) return;
    running.current = null;
    setState({ busy: false, ...outcome });
  }

  function cancel(): void {
    running.current?.abort();
    running.current = null;
    setState({ busy: false });
  }

  return { ...state, run, cancel };
}
