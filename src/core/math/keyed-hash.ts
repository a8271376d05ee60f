import { hmac } from "@noble/hashes/hmac.js";
import { sha256 } from "@noble/hashes/sha2.js";

const encoder = new TextEncoder();
const messageBytes = new Uint8Array(4_096);

/**
 * HMAC-SHA-256 under one key. Each enrollment hashes several messages, and allocating would cost more than
 * hashing, so everything is reused: a digest is valid only until the next call.
 */
export function keyedHash(key: string): (message: string) => Uint8Array {
  const keyed = hmac.create(sha256, encoder.encode(key));
  const working = keyed.clone();
  const digest = new Uint8Array(32);
  return (message) => {
    const { read, written } = encoder.encodeInto(message, messageBytes);
    const bytes = read === message.length ? messageBytes.subarray(0, written) : encoder.encode(message);
    keyed._cloneInto(working).update(bytes).digestInto(digest);
    return digest;
  };
}
