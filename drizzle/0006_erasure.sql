ALTER TABLE "subjects" ADD COLUMN "erased" boolean DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE "trials" ADD COLUMN "erased_version" integer DEFAULT 0 NOT NULL;--> statement-breakpoint
-- An erasure is whole and final. The earlier triggers go on keeping a placeholder's arm and block as they were.
CREATE FUNCTION check_placeholder() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF NEW.erased AND NEW.external_id = '(erased ' || NEW.sequence || ') ' AND NEW.covariate_values::text ~ '^[][nul, ]*$'
    AND NEW.observations::text = '[]' AND NEW.response IS NULL AND NEW.withdrawn AND NEW.response_excluded
  THEN
    RETURN NULL;
  END IF;
  RAISE check_violation USING MESSAGE = 'an erased subject must stay an empty placeholder';
END $$;
--> statement-breakpoint
CREATE TRIGGER check_placeholder AFTER UPDATE ON subjects FOR EACH ROW WHEN (OLD.erased OR NEW.erased)
  EXECUTE FUNCTION check_placeholder();
