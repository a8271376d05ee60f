import { createHash, generateKeyPairSync, randomUUID, sign } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";

const CLIENT = { id: "flymatch-client", secret: "client-secret" };
const encode = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");
const newKeys = () => generateKeyPairSync("rsa", { modulusLength: 2048 });

/** An OpenID Connect provider on loopback. It signs in whoever its `claims` describe, without asking. */
export async function startProvider() {
  const keys = newKeys();
  const grants = new Map();

  function idToken({ nonce, claims }) {
    const now = Math.floor(Date.now() / 1000);
    const payload = { iss: issuer, aud: CLIENT.id, iat: now, exp: now + 600, nonce, ...claims };
    const signed = `${encode({ alg: "RS256", kid: "1" })}.${encode(payload)}`;
    const { privateKey } = provider.signsWrongly ? newKeys() : keys;
    return `${signed}.${sign("sha256", Buffer.from(signed), privateKey).toString("base64url")}`;
  }

  const server = createServer(async (request, response) => {
    const { pathname, searchParams: query } = new URL(request.url, issuer);
    const json = (body, status = 200) =>
      response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
    if (pathname === "/jwks")
      return json({ keys: [{ ...keys.publicKey.export({ format: "jwk" }), kid: "1" }] });
    if (pathname === "/userinfo") return json(provider.claims);
    if (pathname === "/authorize") {
      const code = randomUUID();
      grants.set(code, { ...Object.fromEntries(query), claims: provider.claims });
      const back = new URLSearchParams({ code, state: query.get("state") });
      return response.writeHead(302, { location: `${query.get("redirect_uri")}?${back}` }).end();
    }
    if (pathname === "/token") {
      const form = new URLSearchParams(await text(request));
      const grant = grants.get(form.get("code"));
      grants.delete(form.get("code"));
      const challenge = createHash("sha256")
        .update(`${form.get("code_verifier")}`)
        .digest("base64url");
      const isClient = request.headers.authorization === `Basic ${btoa(`${CLIENT.id}:${CLIENT.secret}`)}`;
      if (!isClient || grant?.code_challenge !== challenge) return json({ error: "invalid_grant" }, 400);
      return json({ token_type: "Bearer", access_token: "access-token", id_token: idToken(grant) });
    }
    json({
      issuer,
      authorization_endpoint: `${issuer}/authorize`,
      token_endpoint: `${issuer}/token`,
      userinfo_endpoint: `${issuer}/userinfo`,
      jwks_uri: `${issuer}/jwks`,
      id_token_signing_alg_values_supported: ["RS256"],
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const issuer = `http://127.0.0.1:${server.address().port}`;
  const provider = {
    claims: {},
    signsWrongly: false,
    variables: {
      OIDC_ISSUER: issuer,
      OIDC_CLIENT_ID: CLIENT.id,
      OIDC_CLIENT_SECRET: CLIENT.secret,
      OIDC_NAME: "Example University",
    },
    stop() {
      server.close();
      server.closeAllConnections();
    },
  };
  return provider;
}
