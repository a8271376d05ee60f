// better-auth checks passwords, keeps sessions and speaks OpenID Connect. It is large, so this file is only ever
// imported on demand. Of its routes only the provider's callback is served: the rest is called from here.

import { drizzleAdapter } from "better-auth/adapters/drizzle";
import { getOAuthState, isAPIError } from "better-auth/api";
import { betterAuth } from "better-auth/minimal";
import { genericOAuth } from "better-auth/plugins/generic-oauth";
import { badInput, FlymatchError } from "../../core/errors.ts";
import type { Database } from "../../db/connection/drivers.ts";
import { type Account, findInvited, spendInvitation } from "../../db/queries/accounts.ts";
import { accounts, credentials, sessions, signInStates } from "../../db/tables.ts";
import { sha256Hex, sign } from "../hashes.ts";
import type { Host, Variables } from "../host.ts";
import { takeAttempt } from "./attempts.ts";
import { plainEmail } from "./people.ts";
import { COOKIE_PREFIX, institutionOf, readSession, type SignedIn, signedOut } from "./sessions.ts";

const SESSION_SECONDS = 12 * 60 * 60;
const PASSWORD_LENGTH = { least: 12, most: 128 };
const PROVIDER = "oidc";

/** A person is known by the provider's own id for them, which an invitation ties to the account. Addresses play no part. */
function institutionPlugin(db: Database, variables: Variables): ReturnType<typeof genericOAuth> {
  const issuer = variables.OIDC_ISSUER?.trim().replace(/\/$/, "");
  const clientSecret = variables.OIDC_CLIENT_SECRET?.trim();
  const subjectOf = ({ sub }: { sub?: unknown }): string => (sub ? `${issuer} ${sub}` : "");
  const provider = {
    providerId: PROVIDER,
    discoveryUrl: `${issuer}/.well-known/openid-configuration`,
    clientId: variables.OIDC_CLIENT_ID?.trim() ?? "",
    ...(clientSecret && { clientSecret, authentication: "basic" as const }),
    scopes: ["openid", "email"],
    requireIdTokenVerification: true,
    disableSignUp: true,
    accountSubject: ({ profile }: { profile: { sub?: unknown } }) => subjectOf(profile),
    // This runs once the ID token is verified. better-auth wants an address, and refuses the sign-in without one.
    async mapProfileToUser(profile: { sub?: unknown }) {
      const invitation: string | undefined = (await getOAuthState())?.invitation;
      const credential = { providerId: PROVIDER, accountId: subjectOf(profile) };
      const isRefused =
        !credential.accountId || (invitation && !(await spendInvitation(db, invitation, credential)));
      return { email: isRefused ? "" : "nobody@invalid" };
    },
  };
  return genericOAuth({ config: [provider] });
}

/** The plugin fetches the provider's settings when it starts, so it is there only `withInstitution`. */
function createAuth(db: Database, variables: Variables, { origin, protocol }: URL, withInstitution: boolean) {
  const secure = protocol === "https:";
  return betterAuth({
    baseURL: origin,
    basePath: "/auth",
    // So a new admin key signs everybody out.
    secret: sign(variables.ADMIN_KEY?.trim() ?? "", "sessions"),
    database: drizzleAdapter(db, {
      provider: "pg",
      schema: { user: accounts, account: credentials, session: sessions, verification: signInStates },
    }),
    emailAndPassword: {
      enabled: true,
      disableSignUp: true,
      minPasswordLength: PASSWORD_LENGTH.least,
      maxPasswordLength: PASSWORD_LENGTH.most,
    },
    session: { expiresIn: SESSION_SECONDS, disableSessionRefresh: true },
    account: { accountLinking: { enabled: false }, updateAccountOnSignIn: false },
    databaseHooks: {
      session: { create: { before: async () => ({ data: { ipAddress: null, userAgent: null } }) } },
    },
    plugins: withInstitution ? [institutionPlugin(db, variables)] : [],
    advanced: {
      database: { generateId: "uuid", validateSchema: false },
      // A sibling subdomain can plant a cookie of any name but one that starts with __Host-.
      useSecureCookies: false,
      cookiePrefix: secure ? `__Host-${COOKIE_PREFIX}` : COOKIE_PREFIX,
      defaultCookieAttributes: { secure },
    },
    onAPIError: { errorURL: "/", throw: true },
    rateLimit: { enabled: false },
    // Its messages may name a person.
    logger: { disabled: true },
    telemetry: { enabled: false },
  });
}

/** What a browser may ask about signing in. A `Headers` that is given back holds the cookies to set. */
export class Auth {
  readonly #db: Database;
  readonly #host: Host;
  readonly #request: Request;
  /** Only the cookie, so that the library reads nothing else of the request. */
  readonly #cookies: { headers: Headers; returnHeaders: true };

  constructor(db: Database, host: Host, request: Request) {
    this.#db = db;
    this.#host = host;
    this.#request = request;
    this.#cookies = {
      headers: new Headers({ cookie: request.headers.get("cookie") ?? "" }),
      returnHeaders: true,
    };
  }

  #library({ withInstitution = false } = {}): ReturnType<typeof createAuth> {
    if (withInstitution && institutionOf(this.#host.variables) === null)
      throw new FlymatchError("NOT_FOUND", "This deployment has no OpenID Connect provider.");
    return createAuth(this.#db, this.#host.variables, new URL(this.#request.url), withInstitution);
  }

  async person(): Promise<SignedIn> {
    const found = await this.#library()
      .api.getSession({ headers: this.#cookies.headers })
      .catch(async (error) => {
        // The library hides an outage in an error of its own. Another query brings ours out.
        await this.#db.execute("select");
        throw error;
      });
    if (!found) throw signedOut();
    return readSession(this.#db, found.session.id);
  }

  async signIn(email: string, password: string): Promise<Headers> {
    const takeBack = await takeAttempt(this.#db, this.#host, plainEmail(email));
    const headers = await this.#startSession(plainEmail(email), password);
    await takeBack();
    return headers;
  }

  async #startSession(email: string, password: string): Promise<Headers> {
    const wrong = new FlymatchError("UNAUTHENTICATED", "The address or the password is wrong.");
    const asked = this.#library().api.signInEmail({ ...this.#cookies, body: { email, password } });
    return (await refusedAs(wrong, asked)).headers;
  }

  async signOut(): Promise<Headers> {
    return (await this.#library().api.signOut(this.#cookies)).headers;
  }

  /** Ends the person's other sessions. */
  async changePassword(currentPassword: string, newPassword: string): Promise<Headers> {
    const { account } = await this.person();
    checkPassword(newPassword);
    const takeBack = await takeAttempt(this.#db, this.#host, account.email);
    const wrong = badInput([{ path: "currentPassword", message: "This is not your present password." }]);
    const body = { currentPassword, newPassword, revokeOtherSessions: true };
    const { headers } = await refusedAs(
      wrong,
      this.#library().api.changePassword({ ...this.#cookies, body }),
    );
    await takeBack();
    return headers;
  }

  /** A token is too long to guess, so no limit applies, and a new link also lets in somebody who is locked out. */
  async invited(token: string): Promise<Account> {
    const account = await findInvited(this.#db, sha256Hex(token));
    if (!account) throw spentInvitation();
    return account;
  }

  async acceptInvitation(token: string, newPassword: string): Promise<Headers> {
    const { id, email } = await this.invited(token);
    checkPassword(newPassword);
    const password = await (await this.#library().$context).password.hash(newPassword);
    const credential = { providerId: "credential", accountId: id, password };
    if (!(await spendInvitation(this.#db, sha256Hex(token), credential))) throw spentInvitation();
    return this.#startSession(email, newPassword);
  }

  /** Where to send the browser. With a token, whoever signs in there accepts that invitation. */
  async startAtInstitution(token: string): Promise<{ url?: string; headers: Headers }> {
    if (token) await this.invited(token);
    else await takeAttempt(this.#db, this.#host);
    const additionalData = token ? { invitation: sha256Hex(token) } : {};
    const body = { provider: PROVIDER, callbackURL: "/", additionalData };
    const asked = this.#library({ withInstitution: true }).api.signInSocial({ ...this.#cookies, body });
    const away = "The institution's sign-in does not answer, or this deployment's OIDC_ISSUER is wrong.";
    const { response, headers } = await refusedAs(new FlymatchError("UNAVAILABLE", away), asked);
    return { url: response.url, headers };
  }

  /** Redirects to the dashboard, with `?error=` if the sign-in failed. */
  returnFromInstitution(): Promise<Response> {
    return this.#library({ withInstitution: true }).handler(this.#request);
  }
}

/** Turns any refusal by the library into this one. Its failures stay failures. */
function refusedAs<Value>(refusal: FlymatchError, asked: Promise<Value>): Promise<Value> {
  return asked.catch((error) =>
    Promise.reject(isAPIError(error) && error.statusCode < 500 ? refusal : error),
  );
}

function checkPassword(password: string): void {
  const { least, most } = PASSWORD_LENGTH;
  if (password.length < least || password.length > most)
    throw badInput([{ path: "password", message: `Must have ${least} to ${most} characters.` }]);
}

function spentInvitation(): FlymatchError {
  return new FlymatchError(
    "NOT_FOUND",
    "This link has been used, replaced or has expired. Ask for a new one.",
  );
}
