-- Subjects get an arm, a block and observations in place of treated, partner and response. Release 0.1.0 runs
-- until the new one is deployed, so its three columns stay, and triggers translate what it writes.
ALTER TABLE "subjects" ADD COLUMN "arm" smallint, ADD COLUMN "block" integer, ADD COLUMN "block_size" integer,
  ADD COLUMN "observations" json;
--> statement-breakpoint
CREATE FUNCTION first_release_block_size(settings json) RETURNS integer LANGUAGE sql IMMUTABLE
  RETURN CASE WHEN settings #>> '{design,kind}' LIKE 'KK%' THEN 2
    ELSE coalesce((settings #>> '{design,blockSize}')::integer, 1) END;
--> statement-breakpoint
-- The earlier member of a pair, or the start of a BCRD block, or the subject itself.
CREATE FUNCTION first_release_block(settings json, sequence integer, partner integer) RETURNS integer
  LANGUAGE sql IMMUTABLE
  RETURN least(partner, sequence - (sequence - 1) % coalesce((settings #>> '{design,blockSize}')::integer, 1));
--> statement-breakpoint
CREATE FUNCTION first_release_observations(response double precision) RETURNS json LANGUAGE sql STABLE
  SET extra_float_digits = 1
  RETURN CASE WHEN response IS NULL THEN '[]'::json
    ELSE json_build_array(json_build_object('value', response, 'exposure', NULL, 'censored', NULL)) END;
--> statement-breakpoint
WITH designs AS MATERIALIZED (SELECT id, json_build_object('design', settings -> 'design') AS settings FROM trials)
UPDATE "subjects" SET arm = treated::integer, block = first_release_block(settings, sequence, partner),
  block_size = first_release_block_size(settings), observations = first_release_observations(response)
FROM designs WHERE designs.id = trial_id;
--> statement-breakpoint
ALTER TABLE "subjects" ALTER COLUMN "arm" SET NOT NULL, ALTER COLUMN "block" SET NOT NULL,
  ALTER COLUMN "block_size" SET NOT NULL, ALTER COLUMN "observations" SET NOT NULL,
  ADD CONSTRAINT "subjects_block_earlier" CHECK ("subjects"."block" between 1 and "subjects"."sequence");
--> statement-breakpoint
CREATE FUNCTION translate_first_release() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE stored json;
BEGIN
  IF TG_OP = 'UPDATE' THEN
    NEW.observations := first_release_observations(NEW.response);
  ELSIF NEW.arm IS NULL THEN
    SELECT settings INTO stored FROM trials WHERE id = NEW.trial_id;
    NEW.arm := NEW.treated::integer;
    NEW.block := first_release_block(stored, NEW.sequence, NEW.partner);
    NEW.block_size := first_release_block_size(stored);
    NEW.observations := first_release_observations(NEW.response);
  ELSE
    -- Release 0.1.0 answers a returning participant from this column.
    NEW.treated := NEW.arm = 1;
  END IF;
  RETURN NEW;
END $$;
--> statement-breakpoint
CREATE TRIGGER translate_first_release BEFORE INSERT ON subjects FOR EACH ROW EXECUTE FUNCTION translate_first_release();
--> statement-breakpoint
CREATE TRIGGER translate_first_release_response BEFORE UPDATE OF response ON subjects FOR EACH ROW
  WHEN (NEW.response IS DISTINCT FROM OLD.response) EXECUTE FUNCTION translate_first_release();
--> statement-breakpoint
-- Release 0.1.0 skips events that it does not know, so it must not write after a later release has.
ALTER TABLE "trials" ADD COLUMN "written_version" integer,
  ADD CONSTRAINT "trials_not_written_by_first_release" CHECK ("trials"."written_version" >= "trials"."version");
--> statement-breakpoint
CREATE INDEX "subjects_block" ON "subjects" USING btree (("trial_id"::text || "block"::text))
  WHERE "subjects"."block" < "subjects"."sequence";
--> statement-breakpoint
CREATE UNIQUE INDEX "events_tracked_once" ON "events" USING btree
  (("trial_id"::text || ("data" ->> 'sequence') || ':' || ("data" ->> 'outcome') || ':' || ("data" #>> '{personal,eventId}')))
  WHERE "events"."data" ->> 'type' = 'EVENT_TRACKED';
--> statement-breakpoint
CREATE FUNCTION check_blocks() RETURNS trigger LANGUAGE plpgsql
  SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off AS $$
DECLARE trial record; ratio integer[]; slots integer;
BEGIN
  FOR trial IN
    SELECT named.*, (SELECT settings #> '{design,ratio}' FROM trials WHERE id = named.trial_id) AS ratio
    FROM (SELECT trial_id, min(arm) AS lowest, max(arm) AS highest, bool_or(block < sequence) AS joins
      FROM added GROUP BY trial_id) named
  LOOP
    SELECT array_agg(part::integer), sum(part::integer) INTO ratio, slots
      FROM json_array_elements_text(coalesce(trial.ratio, '[1,1]')) part;
    IF trial.lowest < 0 OR trial.highest >= cardinality(ratio) THEN
      RAISE check_violation USING MESSAGE = 'a subject must have one of its trial''s arms';
    END IF;
    CONTINUE WHEN NOT trial.joins;
    -- The members of a block of over 1,000, which is a whole BCRD trial, are too many to count at each arrival.
    IF EXISTS (
      SELECT FROM (SELECT DISTINCT block, block_size, arm FROM added WHERE trial_id = trial.trial_id AND block < sequence) joined
      WHERE NOT EXISTS (
        SELECT FROM subjects opener WHERE opener.trial_id = trial.trial_id AND opener.sequence = joined.block
          AND opener.block = joined.block AND opener.block_size = joined.block_size
          AND (joined.block_size > 1000 OR (opener.arm = joined.arm)::integer + (
            SELECT count(*) FROM subjects s WHERE (s.trial_id::text || s.block::text) = trial.trial_id::text || joined.block::text
              AND s.block < s.sequence AND s.arm = joined.arm
          ) <= joined.block_size * ratio[joined.arm + 1] / slots) OFFSET 0)
    ) THEN
      RAISE check_violation USING MESSAGE = 'a subject must take a free slot of a block that an earlier subject opened';
    END IF;
  END LOOP;
  RETURN NULL;
END $$;
--> statement-breakpoint
CREATE TRIGGER check_subject_blocks AFTER INSERT ON subjects REFERENCING NEW TABLE AS added
  FOR EACH STATEMENT EXECUTE FUNCTION check_blocks();
--> statement-breakpoint
CREATE FUNCTION refuse_new_assignment() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  RAISE check_violation USING MESSAGE = 'a subject''s arm and block are final';
END $$;
--> statement-breakpoint
CREATE TRIGGER refuse_new_assignment AFTER UPDATE OF arm, block, block_size ON subjects FOR EACH ROW
  WHEN ((OLD.arm, OLD.block, OLD.block_size) <> (NEW.arm, NEW.block, NEW.block_size))
  EXECUTE FUNCTION refuse_new_assignment();
