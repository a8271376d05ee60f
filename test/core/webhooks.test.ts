import { describe, expect, it } from "vitest";
import { publicLookup } from "../../src/hosts/node/post.ts";
import { allowsPrivate, PRIVATE_ADDRESS, urlProblem } from "../../src/service/webhooks/addresses.ts";
import { findingsIn, newsOf } from "../../src/service/webhooks/causes.ts";

// Nothing here opens a socket or asks a name server.

describe("a webhook's URL", () => {
  const PRIVATE =
    `127.0.0.1 127.1 0x7f.1 0177.0.0.1 2130706433 0x7f000001 127.0.0.1. %31%32%37.0.0.1 ①②⑦。0。0。1 0 0.0.0.0
    10.1.2.3 172.16.0.1 172.31.255.255 192.168.1.1 169.254.1.1 100.64.0.1 198.18.0.1 224.0.0.1 255.255.255.255
    [::] [::1] [0:0:0:0:0:0:0:1] [::127.0.0.1] [::ffff:127.0.0.1] [::ffff:a00:1] [::ffff:0:a00:1] [64:ff9b::a00:1]
    [2002:a00:1::] [2001::1] [fc00::1] [FD12::1] [fe80::1] [fec0::1] [ff02::1]
    localhost LOCALHOST. localhost.. a.localhost printer.local db.internal nas.home.arpa intranet`.split(
      /\s+/,
    );

  it.each(PRIVATE)("may name %s only with the operator's consent", (host) => {
    expect(urlProblem(`http://${host}:8080/hook`, false)).toBe(PRIVATE_ADDRESS);
    expect(urlProblem(`http://${host}:8080/hook`, true)).toBeNull();
  });

  it.each(["example.org", "local.example.org.", "172.32.0.1", "11.0.0.1", "[2600::1]"])(
    "may name %s",
    (host) => {
      expect(urlProblem(`https://${host}/hook?token=1`, false)).toBeNull();
    },
  );

  it.each([
    "",
    "example.org/s3cret",
    "file:///s3cret",
    "https://user:s3cret@example.org",
    `https://example.org/${"s3cret".repeat(400)}`,
  ])("is refused without being quoted (%#)", (url) => {
    expect(urlProblem(url, true)).toMatch(/^Must (?!.*s3cret)/);
  });

  it("takes only true for consent", () => {
    const given = [undefined, "", "false", "0", "true", " TRUE\n"];
    expect(given.filter((value) => allowsPrivate({ WEBHOOKS_ALLOW_PRIVATE: value }))).toEqual(given.slice(4));
  });

  it("gives the socket only the public addresses of a name", () => {
    function resolved(addresses, options) {
      const found = addresses.map((address) => ({ address, family: address.includes(":") ? 6 : 4 }));
      let given;
      publicLookup((_name, _options, done) => done(null, found))("example.org", options, (error, result) => {
        given = error?.message ?? result;
      });
      return given;
    }
    expect(resolved(["10.0.0.1", "::1", "fe80::1%eth0", "::ffff:10.0.0.1"], { all: true })).toBe(
      PRIVATE_ADDRESS,
    );
    expect(resolved(["10.0.0.1", "11.0.0.1"], { all: true })).toEqual([{ address: "11.0.0.1", family: 4 }]);
    expect(resolved(["::1", "2600::1"], {})).toBe("2600::1");
  });
});

describe("what webhooks are told", () => {
  const outcomes = [
    { name: "score", higherIsBetter: null },
    { name: "errors", higherIsBetter: false },
    { name: "life", higherIsBetter: true },
  ];
  const ROW = { arm: "b", versus: "a", measure: "DIFFERENCE", interim: true, warnings: [] };

  it.each([
    [{ outcome: "score", verdict: "NOT_ESTABLISHED" }, []],
    [{ outcome: "score", verdict: "NOT_ESTABLISHED", interim: false }, ["trial.verdict"]],
    [{ outcome: "score", verdict: "DECREASE" }, ["trial.verdict"]],
    [{ outcome: "score", verdict: null, warnings: ["UNLIKELY_ASSIGNMENT"] }, ["trial.unlikely_split"]],
    [{ outcome: "errors", verdict: "INCREASE" }, ["trial.harm"]],
    [{ outcome: "errors", verdict: "DECREASE" }, []],
    [{ outcome: "life", verdict: "INCREASE", measure: "HAZARD_RATIO" }, ["trial.harm"]],
    [{ outcome: "life", verdict: "DECREASE", measure: "HAZARD_RATIO" }, []],
  ])("of %j", (row, types) => {
    expect([...findingsIn([{ ...ROW, ...row }], outcomes).values()]).toEqual(types);
  });

  it("counts a cluster trial's size in clusters", () => {
    const trial = { settings: { plannedSize: 3, clusterCovariates: [] }, subjectCount: 9, clusterCount: 3 };
    const enrolled = (firstMember) => newsOf({ type: "SUBJECT_ENROLLED", sequence: 9, firstMember }, trial);
    expect([enrolled(9), enrolled(8)]).toEqual([["trial.target_reached"], []]);
  });
});
