import { apiAt } from "./api.ts";

export const PASSWORD = "a long enough password";

/** One of the service's own pages in a browser: it keeps cookies, and says where it is from. */
export function pageAt(url, headers = {}) {
  const jar = new Map();
  const page = {
    cookie: () => [...jar].map((pair) => pair.join("=")).join("; "),
    async fetch(path, options = {}) {
      const own = { origin: url, cookie: page.cookie(), ...headers, ...options.headers };
      const response = await fetch(new URL(path, url), { redirect: "manual", ...options, headers: own });
      for (const cookie of response.headers.getSetCookie()) {
        const [, name, value] = /^([^=]+)=([^;]*)/.exec(cookie);
        if (value) jar.set(name, value);
        else jar.delete(name);
      }
      return response;
    },
    /** Calls a route under /auth. An error is thrown with its code and fields. */
    async auth(route, body = {}) {
      const response = await page.fetch(`/auth/${route}`, { method: "POST", body: JSON.stringify(body) });
      const answer = await response.json();
      if (answer.errors)
        throw Object.assign(new Error(answer.errors[0].message), answer.errors[0].extensions);
      return answer;
    },
    /** GraphQL, with the cookies as they are now. */
    get api() {
      return apiAt(url, null, { origin: url, cookie: page.cookie(), ...headers });
    },
  };
  return page;
}

export async function invite(api, email, name = undefined) {
  const { path, person } = await api.ask(
    "mutation ($email: String!, $name: String) { invitePerson(email: $email, name: $name) { path person { id } } }",
    { email, name },
  );
  return { id: person.id, path, token: path.split("/").at(-1) };
}

/** Invites a person, who accepts with a password. Gives their page, with their `id` and `email`. */
export async function signUp({ url, api }, name) {
  const email = `${name.toLowerCase().replaceAll(" ", ".")}@example.org`;
  const { id, token } = await invite(api, email, name);
  const page = pageAt(url);
  await page.auth("accept", { token, password: PASSWORD });
  return Object.assign(page, { id, email });
}

export function setRole(api, trial, person, role, site = undefined) {
  return api.ask(
    "mutation ($trial: ID!, $person: ID!, $role: Role, $site: SiteInput) { setRole(trialId: $trial, person: $person, role: $role, site: $site) { id } }",
    { trial: trial.id, person: person.email, role, site },
  );
}
