import { createClient } from "../../client/client.ts";
import { graphql } from "../../client/graphql.ts";
import { askAuth, type SignInOptions } from "../api/auth.ts";
import { storedKey } from "../api/stored-key.ts";
import { examples } from "./examples.ts";

declare const YogaGraphiQL: { renderYogaGraphiQL(root: Element | null, options: object): void };

Object.assign(globalThis, {
  MonacoEnvironment: {
    getWorkerUrl: (_: string, label: string): string =>
      `/graphiql/${label === "json" || label === "graphql" ? label : "editor"}.worker.js`,
  },
});

/** GraphiQL keeps its tabs in localStorage otherwise, where keys and participants' data would outlive the tab. */
function forgetfulStorage(): Pick<Storage, "getItem" | "setItem" | "removeItem" | "clear" | "length"> {
  const items = new Map<string, string>();
  return {
    getItem: (name) => items.get(name) ?? null,
    setItem: (name, value) => void items.set(name, value),
    removeItem: (name) => void items.delete(name),
    clear: () => items.clear(),
    length: 0,
  };
}

// GraphiQL would put a link's `?query=` in the editor, one click from running it with the prefilled key.
history.replaceState(null, "", location.pathname);

/** Null for the admin key. */
async function trialOf(key: string): Promise<string | null> {
  const client = createClient({ url: location.origin, key, attempts: 1 });
  return (await client.request(graphql(`{ viewer { trialId } }`))).viewer.trialId;
}

const key = storedKey();
const trialId = key && (await trialOf(key).catch(() => null));
// The Back button can restore this page, key and all, after its owner has signed out.
addEventListener("pageshow", () => storedKey() !== key && location.reload());

const json = (value: unknown): string => JSON.stringify(value, null, 2);
// A person's cookie goes with every request by itself.
const { hasCookie } = await askAuth<SignInOptions>("options").catch(() => ({ hasCookie: false }));
const headers = json(hasCookie && !key ? {} : { Authorization: `Bearer ${key ?? "paste your key here"}` });
const tabs = examples(trialId).map(({ query, variables }) => ({
  query,
  variables: json(variables),
  headers,
}));

YogaGraphiQL.renderYogaGraphiQL(document.getElementById("root"), {
  endpoint: "/graphql",
  title: "flymatch",
  logo: '<a href="/" title="Back to the dashboard"><img src="/icon.svg" alt="Dashboard" width="28" height="28"></a>',
  subscriptionsProtocol: "GRAPHQL_SSE",
  ...tabs[0],
  defaultTabs: tabs,
  storage: forgetfulStorage(),
  shouldPersistHeaders: false,
  showPersistHeadersSettings: false,
  // Replaces the handler that copies each edit into the address, and so into the browser's history.
  onEditQuery: () => undefined,
});
