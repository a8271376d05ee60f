ALTER TABLE "subjects" ADD COLUMN "cluster" text;--> statement-breakpoint
ALTER TABLE "subjects" ADD COLUMN "cluster_key" text;--> statement-breakpoint
ALTER TABLE "subjects" ADD COLUMN "first_member" integer;--> statement-breakpoint
ALTER TABLE "subjects" ADD COLUMN "cluster_conflict" text;--> statement-breakpoint
ALTER TABLE "trials" ADD COLUMN "cluster_count" integer DEFAULT 0 NOT NULL;--> statement-breakpoint
CREATE INDEX "subjects_members" ON "subjects" USING btree ("cluster_key","erased","sequence") WHERE "subjects"."cluster_key" is not null;--> statement-breakpoint
CREATE UNIQUE INDEX "subjects_cluster_once" ON "subjects" USING btree ("cluster_key") WHERE "subjects"."first_member" = "subjects"."sequence";--> statement-breakpoint
CREATE INDEX "subjects_cluster_conflicts" ON "subjects" USING btree ("trial_id") WHERE "subjects"."cluster_conflict" is not null;
--> statement-breakpoint
-- As before, but a cluster's later members take no slot, and may join an arm that has been closed.
CREATE OR REPLACE FUNCTION check_blocks() RETURNS trigger LANGUAGE plpgsql
  SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off AS $$
DECLARE phase record; ratio integer[]; slots integer;
BEGIN
  FOR phase IN
    WITH named AS MATERIALIZED (
      SELECT trial_id, (SELECT settings FROM trials WHERE id = listed.trial_id) AS settings
      FROM (SELECT DISTINCT trial_id FROM added) listed
    ), phases AS MATERIALIZED (
      SELECT trial_id, parts, after, settings -> 'clusterCovariates' IS NOT NULL AS clustered,
        lead(after, 1, 2147483647) OVER (PARTITION BY trial_id ORDER BY place) AS through
      FROM named, LATERAL (
        SELECT 0::bigint AS place, 0 AS after, coalesce(settings #>> '{design,ratio}', '[1,1]') AS parts
        UNION ALL SELECT place, (change ->> 'after')::integer, change ->> 'ratio'
        FROM json_array_elements(settings -> 'ratioChanges') WITH ORDINALITY AS changes (change, place)) started)
    SELECT trial_id, parts, after, through, array_agg(DISTINCT arm) AS arms, bool_or(block < sequence) AS joins,
      bool_or(clustered <> (first_member IS NOT NULL AND cluster_key IS NOT NULL)) AS misfits
    FROM phases JOIN added USING (trial_id) WHERE sequence > after AND sequence <= through
      AND coalesce(first_member, sequence) = sequence
    GROUP BY trial_id, parts, after, through
  LOOP
    IF phase.misfits THEN
      RAISE check_violation USING MESSAGE = 'a subject must have a cluster in a cluster trial, and only there';
    END IF;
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
        WHERE trial_id = phase.trial_id AND block < sequence AND sequence > phase.after AND sequence <= phase.through
          AND coalesce(first_member, sequence) = sequence) joined
      WHERE joined.block <= phase.after OR NOT EXISTS (
        SELECT FROM subjects opener WHERE opener.trial_id = phase.trial_id AND opener.sequence = joined.block
          AND opener.block = joined.block AND opener.block_size = joined.block_size
          AND (joined.block_size > 1000 OR (opener.arm = joined.arm)::integer + (
            SELECT count(*) FROM subjects s WHERE (s.trial_id::text || s.block::text) = phase.trial_id::text || joined.block::text
              AND s.block < s.sequence AND s.arm = joined.arm AND s.replaces IS NULL
              AND coalesce(s.first_member, s.sequence) = s.sequence
          ) <= joined.block_size * ratio[joined.arm + 1] / slots) OFFSET 0)
    ) THEN
      RAISE check_violation USING MESSAGE = 'a subject must take a free slot of a block that an earlier subject opened';
    END IF;
  END LOOP;
  RETURN NULL;
END $$;
--> statement-breakpoint
-- As before, with each arm's clusters.
CREATE OR REPLACE FUNCTION count_subjects(trial uuid, members subjects[], sign integer) RETURNS SETOF totals LANGUAGE sql STABLE AS $$
  WITH outcomes AS MATERIALIZED (
    SELECT place::integer - 1 AS outcome,
      CASE WHEN (declared ->> 'tracked')::boolean THEN coalesce((declared ->> 'addedAfter')::integer, 0) END AS tracked_after
    FROM trials, json_array_elements(coalesce(settings -> 'outcomes', '[{}]')) WITH ORDINALITY AS listed (declared, place)
    WHERE id = trial)
  SELECT trial, arm, name, sign * count(*)::integer, 0::numeric, 0::numeric
  FROM unnest(members) member, LATERAL (
    SELECT 'subjects' AS name
    UNION ALL SELECT 'clusters' WHERE first_member = sequence
    UNION ALL SELECT 'withdrawn' WHERE withdrawn
    UNION ALL SELECT 'excluded' WHERE response_excluded
    UNION ALL SELECT 'outcome ' || outcome FROM outcomes WHERE tracked_after IS DISTINCT FROM 0 AND NOT response_excluded
      AND (sequence > tracked_after OR observations ->> outcome IS NOT NULL)) counted
  GROUP BY arm, name
$$;
--> statement-breakpoint
CREATE FUNCTION check_member() RETURNS trigger LANGUAGE plpgsql SET enable_seqscan = off SET enable_bitmapscan = off AS $$
DECLARE founder subjects;
BEGIN
  SELECT * INTO founder FROM subjects WHERE trial_id = NEW.trial_id AND sequence = NEW.first_member;
  IF NEW.first_member > NEW.sequence OR (founder.first_member, founder.cluster_key, founder.arm, founder.block)
    IS DISTINCT FROM (NEW.first_member, NEW.cluster_key, NEW.arm, NEW.block)
  THEN
    RAISE check_violation USING MESSAGE = 'a cluster''s member must have the arm and block of its first';
  END IF;
  RETURN NULL;
END $$;
--> statement-breakpoint
CREATE TRIGGER check_member AFTER INSERT ON subjects FOR EACH ROW WHEN (NEW.first_member <> NEW.sequence)
  EXECUTE FUNCTION check_member();
--> statement-breakpoint
CREATE TRIGGER refuse_new_cluster AFTER UPDATE OF cluster_key, first_member ON subjects FOR EACH ROW
  WHEN ((OLD.cluster_key, OLD.first_member) IS DISTINCT FROM (NEW.cluster_key, NEW.first_member))
  EXECUTE FUNCTION refuse_new_assignment();
