-- Checked once per statement, not per row, so that a batch stays cheap. Each look-up names a whole primary
-- key, and other kinds of scan are off because a plan cached while a table was small would outlive that.
CREATE FUNCTION check_new_subjects() RETURNS trigger LANGUAGE plpgsql
  SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off AS $$
BEGIN
  -- Only the first of each run of new rows needs a look at the table.
  IF EXISTS (
    SELECT FROM (
      SELECT trial_id, sequence, lag(sequence, 1, 0) OVER (PARTITION BY trial_id ORDER BY sequence) AS previous
      FROM added
    ) added WHERE previous <> sequence - 1
      AND NOT EXISTS (SELECT FROM subjects s WHERE s.trial_id = added.trial_id AND s.sequence = added.sequence - 1 OFFSET 0)
  ) THEN
    RAISE check_violation USING MESSAGE = 'subject sequences must have no gaps';
  END IF;
  IF EXISTS (
    SELECT FROM added WHERE partner IS NOT NULL
      AND NOT EXISTS (
        SELECT FROM subjects s WHERE s.trial_id = added.trial_id AND s.sequence = added.partner
          AND s.partner = added.sequence AND s.treated <> added.treated OFFSET 0)
  ) THEN
    RAISE check_violation USING MESSAGE = 'a match must be mutual and span both arms';
  END IF;
  RETURN NULL;
END $$;
--> statement-breakpoint
CREATE TRIGGER check_new_subjects AFTER INSERT ON subjects REFERENCING NEW TABLE AS added
  FOR EACH STATEMENT EXECUTE FUNCTION check_new_subjects();
--> statement-breakpoint
CREATE FUNCTION refuse_second_match() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  RAISE check_violation USING MESSAGE = 'a subject can be matched only once';
END $$;
--> statement-breakpoint
CREATE TRIGGER refuse_second_match AFTER UPDATE ON subjects FOR EACH ROW
  WHEN (OLD.partner IS NOT NULL AND NEW.partner IS DISTINCT FROM OLD.partner)
  EXECUTE FUNCTION refuse_second_match();
--> statement-breakpoint
-- The rest does the work of cascading foreign keys from events and subjects to trials. Those would look the
-- trial up once for each row, which is a sixth of the time that Postgres spends on a batch.
CREATE FUNCTION check_trial_exists() RETURNS trigger LANGUAGE plpgsql SET enable_seqscan = off SET jit = off AS $$
BEGIN
  IF EXISTS (
    SELECT FROM (SELECT DISTINCT trial_id FROM added) named
    WHERE NOT EXISTS (SELECT FROM trials WHERE id = named.trial_id FOR KEY SHARE)
  ) THEN
    RAISE foreign_key_violation USING MESSAGE = TG_TABLE_NAME || ' must belong to a trial';
  END IF;
  RETURN NULL;
END $$;
--> statement-breakpoint
CREATE TRIGGER check_trial_exists AFTER INSERT ON events REFERENCING NEW TABLE AS added
  FOR EACH STATEMENT EXECUTE FUNCTION check_trial_exists();
--> statement-breakpoint
CREATE TRIGGER check_trial_exists AFTER INSERT ON subjects REFERENCING NEW TABLE AS added
  FOR EACH STATEMENT EXECUTE FUNCTION check_trial_exists();
--> statement-breakpoint
CREATE FUNCTION delete_trial_rows() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  DELETE FROM events WHERE trial_id = OLD.id;
  DELETE FROM subjects WHERE trial_id = OLD.id;
  RETURN NULL;
END $$;
--> statement-breakpoint
CREATE TRIGGER delete_trial_rows AFTER DELETE ON trials FOR EACH ROW EXECUTE FUNCTION delete_trial_rows();
--> statement-breakpoint
CREATE FUNCTION refuse_new_trial_id() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  RAISE foreign_key_violation USING MESSAGE = 'a trial id cannot be changed';
END $$;
--> statement-breakpoint
CREATE TRIGGER refuse_new_trial_id BEFORE UPDATE OF id ON trials FOR EACH STATEMENT EXECUTE FUNCTION refuse_new_trial_id();
--> statement-breakpoint
CREATE TRIGGER refuse_new_trial_id BEFORE UPDATE OF trial_id ON events FOR EACH STATEMENT EXECUTE FUNCTION refuse_new_trial_id();
--> statement-breakpoint
CREATE TRIGGER refuse_new_trial_id BEFORE UPDATE OF trial_id ON subjects FOR EACH STATEMENT EXECUTE FUNCTION refuse_new_trial_id();
