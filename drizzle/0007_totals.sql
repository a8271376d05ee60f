CREATE TABLE "totals" (
	"trial_id" uuid NOT NULL,
	"arm" smallint NOT NULL,
	"name" text NOT NULL,
	"count" integer NOT NULL,
	"sum" numeric NOT NULL,
	"squares" numeric NOT NULL,
	CONSTRAINT "totals_trial_id_arm_name_pk" PRIMARY KEY("trial_id","arm","name")
);
--> statement-breakpoint
ALTER TABLE "totals" ADD CONSTRAINT "totals_trial_id_trials_id_fk" FOREIGN KEY ("trial_id") REFERENCES "public"."trials"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
-- Both ends included. Sequential scans are off, because a new trial looks empty in the planner's statistics.
CREATE FUNCTION subjects_between(trial uuid, lowest integer, highest integer) RETURNS subjects[] LANGUAGE sql STABLE
  SET enable_seqscan = off AS $$
  SELECT array(SELECT subjects FROM subjects WHERE trial_id = trial AND sequence BETWEEN lowest AND highest)
$$;
--> statement-breakpoint
-- What these subjects add to the counts, or with a sign of -1 take away. Release 0.1.0 declared no outcomes, and had one.
CREATE FUNCTION count_subjects(trial uuid, members subjects[], sign integer) RETURNS SETOF totals LANGUAGE sql STABLE AS $$
  WITH outcomes AS MATERIALIZED (
    SELECT place::integer - 1 AS outcome,
      CASE WHEN (declared ->> 'tracked')::boolean THEN coalesce((declared ->> 'addedAfter')::integer, 0) END AS tracked_after
    FROM trials, json_array_elements(coalesce(settings -> 'outcomes', '[{}]')) WITH ORDINALITY AS listed (declared, place)
    WHERE id = trial)
  SELECT trial, arm, name, sign * count(*)::integer, 0::numeric, 0::numeric
  FROM unnest(members) member, LATERAL (
    SELECT 'subjects' AS name
    UNION ALL SELECT 'withdrawn' WHERE withdrawn
    UNION ALL SELECT 'excluded' WHERE response_excluded
    UNION ALL SELECT 'outcome ' || outcome FROM outcomes WHERE tracked_after IS DISTINCT FROM 0 AND NOT response_excluded
      AND (sequence > tracked_after OR observations ->> outcome IS NOT NULL)) counted
  GROUP BY arm, name
$$;
--> statement-breakpoint
-- The same for the covariates.
CREATE FUNCTION sum_covariates(trial uuid, members subjects[], sign integer) RETURNS SETOF totals LANGUAGE sql STABLE
  SET jit = off AS $$
  WITH summed AS (
    SELECT arm, place - 1 AS covariate, CASE WHEN categorical[place] THEN value END AS level,
      count(*), sum(value), sum(value * value) AS squares
    FROM (
      SELECT arm, place, text::numeric AS value
      FROM unnest(members), json_array_elements_text(covariate_values) WITH ORDINALITY AS given (text, place)
      WHERE text IS NOT NULL OFFSET 0) given, (
      SELECT array(SELECT declared ->> 'type' = 'CATEGORICAL' FROM json_array_elements(settings -> 'covariates') declared)
      FROM trials WHERE id = trial OFFSET 0) types (categorical)
    GROUP BY 1, 2, 3)
  SELECT trial, arm, 'covariate ' || covariate, sign * sum(count)::integer, sign * sum(sum), sign * sum(squares)
  FROM summed GROUP BY arm, covariate
  UNION ALL SELECT trial, arm, 'covariate ' || covariate || ' level ' || level, sign * count::integer, 0, 0
  FROM summed WHERE level IS NOT NULL
$$;
--> statement-breakpoint
-- Trailing zeros are trimmed, or they would tell how many digits an erased value had.
CREATE FUNCTION add_totals(changes totals[]) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO totals SELECT trial_id, arm, name, sum(count), trim_scale(sum(sum)), trim_scale(sum(squares))
  FROM unnest(changes) GROUP BY trial_id, arm, name HAVING (sum(count), sum(sum), sum(squares)) <> (0, 0, 0)
  ON CONFLICT (trial_id, arm, name) DO UPDATE SET count = totals.count + excluded.count,
    sum = trim_scale(totals.sum + excluded.sum), squares = trim_scale(totals.squares + excluded.squares);
END $$;
--> statement-breakpoint
-- Covariates enter the table 500 subjects at a time, which spares most enrollments a write for each covariate.
-- This many subjects' covariates are in it.
CREATE FUNCTION summed_subjects(trial uuid) RETURNS integer LANGUAGE plpgsql STABLE SET enable_seqscan = off AS $$
BEGIN
  RETURN (SELECT coalesce(sum(count), 0) / 500 * 500 FROM totals WHERE trial_id = trial AND name = 'subjects');
END $$;
--> statement-breakpoint
CREATE FUNCTION current_totals(trial uuid) RETURNS SETOF totals LANGUAGE sql STABLE AS $$
  SELECT * FROM totals WHERE trial_id = trial
  UNION ALL SELECT pending.* FROM summed_subjects(trial) summed,
    sum_covariates(trial, subjects_between(trial, summed + 1, summed + 500), 1) pending
$$;
--> statement-breakpoint
-- The members must be the next subjects that the totals lack.
CREATE FUNCTION add_subjects_to_totals(trial uuid, members subjects[]) RETURNS void LANGUAGE plpgsql
  SET enable_seqscan = off SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE summed integer := summed_subjects(trial); due integer;
BEGIN
  PERFORM add_totals(array(SELECT counted FROM count_subjects(trial, members, 1) counted));
  due := summed_subjects(trial);
  IF due > summed THEN
    PERFORM add_totals(array(SELECT sums FROM sum_covariates(trial, subjects_between(trial, summed + 1, due), 1) sums));
  END IF;
END $$;
--> statement-breakpoint
CREATE FUNCTION total_new_subjects() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  PERFORM add_subjects_to_totals(trial_id, array_agg(added::subjects)) FROM added GROUP BY trial_id;
  RETURN NULL;
END $$;
--> statement-breakpoint
CREATE TRIGGER total_new_subjects AFTER INSERT ON subjects REFERENCING NEW TABLE AS added
  FOR EACH STATEMENT EXECUTE FUNCTION total_new_subjects();
--> statement-breakpoint
CREATE FUNCTION total_changed_subjects() RETURNS trigger LANGUAGE plpgsql SET enable_seqscan = off SET jit = off AS $$
BEGIN
  PERFORM add_totals(array(
    SELECT counted FROM (
      SELECT trial_id, array_agg(removed::subjects), -1 FROM removed GROUP BY trial_id
      UNION ALL SELECT trial_id, array_agg(added::subjects), 1 FROM added GROUP BY trial_id
    ) changes (trial, members, sign), count_subjects(trial, members, sign) counted));
  RETURN NULL;
END $$;
--> statement-breakpoint
CREATE TRIGGER total_changed_subjects AFTER UPDATE ON subjects REFERENCING OLD TABLE AS removed NEW TABLE AS added
  FOR EACH STATEMENT EXECUTE FUNCTION total_changed_subjects();
--> statement-breakpoint
CREATE FUNCTION total_changed_covariates() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF OLD.sequence <= summed_subjects(OLD.trial_id) THEN
    PERFORM add_totals(array(
      SELECT summed FROM sum_covariates(OLD.trial_id, ARRAY[OLD], -1) summed
      UNION ALL SELECT summed FROM sum_covariates(NEW.trial_id, ARRAY[NEW], 1) summed));
  END IF;
  RETURN NEW;
END $$;
--> statement-breakpoint
-- It runs before the update, and so before the same statement's new subjects can bring this one into the table.
CREATE TRIGGER total_changed_covariates BEFORE UPDATE OF covariate_values ON subjects FOR EACH ROW
  WHEN (OLD.covariate_values::text <> NEW.covariate_values::text) EXECUTE FUNCTION total_changed_covariates();
--> statement-breakpoint
-- Makes a trial's totals again from its subjects.
CREATE FUNCTION recount_totals(trial uuid) RETURNS void LANGUAGE plpgsql AS $$
DECLARE enrolled integer;
BEGIN
  SELECT subject_count INTO enrolled FROM trials WHERE id = trial FOR NO KEY UPDATE;
  DELETE FROM totals WHERE trial_id = trial;
  FOR start IN 1 .. enrolled BY 5000 LOOP
    PERFORM add_subjects_to_totals(trial, subjects_between(trial, start, start + 4999));
  END LOOP;
END $$;
--> statement-breakpoint
SELECT recount_totals(id) FROM trials;
