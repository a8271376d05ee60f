export const REQUEST_LIMITS = {
  bodyBytes: 16 * 2 ** 20,
  /** Without a key, or with one that sits in a web page. */
  publicBodyBytes: 128 * 2 ** 10,
  tokens: 100_000,
  /** Fields and fragment spreads. These, the depth and the aliases are counted with fragments expanded. */
  selections: 1_000,
  depth: 15,
  aliases: 100,
  cost: 250_000,
  page: 1_000,
} as const;

export const DEFAULT_PAGE_SIZE = 100;
