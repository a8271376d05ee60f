ALTER TABLE "trials" ADD COLUMN "hash_mask" uuid DEFAULT gen_random_uuid();--> statement-breakpoint
-- A seed that the service drew has this form. It cannot be guessed, so that trial's hashes are shown as they are.
UPDATE "trials" SET "hash_mask" = NULL WHERE "seed" ~ '^[0-9a-f]{64}$';
