// Whoever runs a trial may not be whoever runs the server, so a webhook must not reach into the server's network.

import ipaddr from "ipaddr.js";
import type { Variables } from "../host.ts";

const URL_LENGTH = 2_000;
const GLOBAL_IPV6 = ipaddr.IPv6.parseCIDR("2000::/3");
/** A name without a dot, or under a domain that is kept for local use. */
const LOCAL_NAME = /^[^.]*$|\.(localhost|localdomain|local|internal|home\.arpa)$/;

export const PRIVATE_ADDRESS =
  "The address is private. The server's operator can allow that with WEBHOOKS_ALLOW_PRIVATE.";

export function allowsPrivate({ WEBHOOKS_ALLOW_PRIVATE }: Variables): boolean {
  return `${WEBHOOKS_ALLOW_PRIVATE}`.trim().toLowerCase() === "true";
}

/** The forms of IPv6 that wrap an IPv4 address never count, since they could wrap a private one. */
export function isPublicAddress(text: string): boolean {
  if (!ipaddr.isValid(text)) return false;
  const address = ipaddr.parse(text);
  return address.range() === "unicast" && (address instanceof ipaddr.IPv4 || address.match(GLOBAL_IPV6));
}

/** Why nothing may be sent there, or null. It never quotes the URL, which may hold a secret. */
export function urlProblem(text: string, allowPrivate: boolean): string | null {
  // The parser gives each address one spelling, so 0x7f.1 and 2130706433 both become 127.0.0.1.
  const url = URL.parse(text);
  if (!url || !["https:", "http:"].includes(url.protocol)) return "Must begin with https:// or http://.";
  if (url.href.length > URL_LENGTH) return `Must have at most ${URL_LENGTH} characters.`;
  if (url.username || url.password) return "Must not hold a user name or password. Put a token in its path.";
  const host = url.hostname.replace(/^\[|\]$|\.+$/g, "");
  const isPublic = ipaddr.isValid(host) ? isPublicAddress(host) : !LOCAL_NAME.test(host);
  return isPublic || allowPrivate ? null : PRIVATE_ADDRESS;
}
