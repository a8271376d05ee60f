ALTER TABLE "subjects" ADD COLUMN "replaces" integer;--> statement-breakpoint
ALTER TABLE "subjects" ADD COLUMN "set_aside" boolean DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE "subjects" ADD COLUMN "vacated" boolean DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE "trials" ADD COLUMN "freed_slots" integer DEFAULT 0 NOT NULL;--> statement-breakpoint
ALTER TABLE "trials" ADD COLUMN "met_target" integer DEFAULT 0 NOT NULL;--> statement-breakpoint
CREATE UNIQUE INDEX "subjects_replaced_once" ON "subjects" USING btree (("trial_id"::text || "replaces"::text)) WHERE "subjects"."replaces" is not null;--> statement-breakpoint
-- As before, but a subject who replaces another takes no further slot.
CREATE OR REPLACE FUNCTION check_blocks() RETURNS trigger LANGUAGE plpgsql
  SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off AS $$
DECLARE phase record; ratio integer[]; slots integer;
BEGIN
  FOR phase IN
    WITH named AS MATERIALIZED (
      SELECT trial_id, (SELECT settings FROM trials WHERE id = listed.trial_id) AS settings
      FROM (SELECT DISTINCT trial_id FROM added) listed
    ), phases AS MATERIALIZED (
      SELECT trial_id, parts, after, lead(after, 1, 2147483647) OVER (PARTITION BY trial_id ORDER BY place) AS through
      FROM named, LATERAL (
        SELECT 0::bigint AS place, 0 AS after, coalesce(settings #>> '{design,ratio}', '[1,1]') AS parts
        UNION ALL SELECT place, (change ->> 'after')::integer, change ->> 'ratio'
        FROM json_array_elements(settings -> 'ratioChanges') WITH ORDINALITY AS changes (change, place)) started)
    SELECT trial_id, parts, after, through, array_agg(DISTINCT arm) AS arms, bool_or(block < sequence) AS joins
    FROM phases JOIN added USING (trial_id) WHERE sequence > after AND sequence <= through
    GROUP BY trial_id, parts, after, through
  LOOP
    SELECT array_agg(part::integer), sum(part::integer) INTO ratio, slots
      FROM json_array_elements_text(phase.parts::json) part;
    IF EXISTS (SELECT FROM unnest(phase.arms) arm WHERE coalesce(ratio[arm + 1], 0) = 0) THEN
      RAISE check_violation USING MESSAGE = 'a subject must have one of its trial''s arms that is open in its phase';
    END IF;
    CONTINUE WHEN NOT phase.joins;
    -- The members of a block of over 1,000, which is a whole BCRD trial, are too many to count at each arrival.
    IF EXISTS (
      SELECT FROM (
        SELECT DISTINCT block, block_size, arm FROM added
        WHERE trial_id = phase.trial_id AND block < sequence AND sequence > phase.after AND sequence <= phase.through) joined
      WHERE joined.block <= phase.after OR NOT EXISTS (
        SELECT FROM subjects opener WHERE opener.trial_id = phase.trial_id AND opener.sequence = joined.block
          AND opener.block = joined.block AND opener.block_size = joined.block_size
          AND (joined.block_size > 1000 OR (opener.arm = joined.arm)::integer + (
            SELECT count(*) FROM subjects s WHERE (s.trial_id::text || s.block::text) = phase.trial_id::text || joined.block::text
              AND s.block < s.sequence AND s.arm = joined.arm AND s.replaces IS NULL
          ) <= joined.block_size * ratio[joined.arm + 1] / slots) OFFSET 0)
    ) THEN
      RAISE check_violation USING MESSAGE = 'a subject must take a free slot of a block that an earlier subject opened';
    END IF;
  END LOOP;
  RETURN NULL;
END $$;
--> statement-breakpoint
CREATE FUNCTION check_refill() RETURNS trigger LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
  IF NOT EXISTS (
    SELECT FROM subjects s WHERE s.trial_id = NEW.trial_id AND s.sequence = NEW.replaces AND s.sequence < NEW.sequence
      AND s.block = NEW.block AND s.arm = NEW.arm AND s.response_excluded
  ) THEN
    RAISE check_violation USING MESSAGE = 'a subject can replace only one who has left a slot of its arm and block';
  END IF;
  RETURN NULL;
END $$;
--> statement-breakpoint
CREATE TRIGGER check_refill AFTER INSERT ON subjects FOR EACH ROW WHEN (NEW.replaces IS NOT NULL)
  EXECUTE FUNCTION check_refill();
--> statement-breakpoint
CREATE FUNCTION check_return() RETURNS trigger LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
  IF EXISTS (
    SELECT FROM subjects s
    WHERE (s.trial_id::text || s.replaces::text) = NEW.trial_id::text || NEW.sequence::text AND s.replaces IS NOT NULL
  ) THEN
    RAISE check_violation USING MESSAGE = 'a subject who was replaced cannot count again';
  END IF;
  RETURN NULL;
END $$;
--> statement-breakpoint
CREATE TRIGGER check_return AFTER UPDATE OF response_excluded ON subjects FOR EACH ROW
  WHEN (OLD.response_excluded AND NOT NEW.response_excluded) EXECUTE FUNCTION check_return();
--> statement-breakpoint
CREATE TRIGGER refuse_new_slot AFTER UPDATE OF replaces ON subjects FOR EACH ROW
  WHEN (OLD.replaces IS DISTINCT FROM NEW.replaces) EXECUTE FUNCTION refuse_new_assignment();
