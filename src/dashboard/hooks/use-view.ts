import { useState } from "preact/hooks";

/**
 * How a page is being looked at, such as its page number. It is kept with the browser's history entry, so Back and a
 * reload return to it. The browser may write it to disk, so it must hold no participant's data.
 */
export function useView<View>(name: string, usual: View): [View, (view: View) => void] {
  const [view, setView] = useState<View>(() => history.state?.[name] ?? usual);
  function change(next: View): void {
    history.replaceState({ ...history.state, [name]: next }, "");
    setView(next);
  }
  return [view, change];
}
