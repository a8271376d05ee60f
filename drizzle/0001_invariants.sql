-- Checked once per statement, not per row, so that a batch stays cheap. Each look-up names a whole primary
-- key, and sequential scans are off because a plan cached while a table was small would outlive that.
CREATE FUNCTION check_new_subjects() RETURNS trigger LANGUAGE plpgsql SET enable_seqscan = off SET jit = off AS $$
BEGIN
  IF EXISTS (
    SELECT FROM added WHERE sequence > 1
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
