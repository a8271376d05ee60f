export const WRITE_LIMITS = {
  /** Subjects or responses in one mutation. */
  batch: 1_000,
  /** Ids that one field compares with the enrolled ones. */
  comparedIds: 20_000,
  externalIdLength: 256,
  nameLength: 200,
  reasonLength: 2_000,
  seedLength: 1_000,
  origins: 50,
} as const;
