CREATE TABLE "people" (
	"trial_id" uuid NOT NULL,
	"external_id" text NOT NULL,
	"person" json NOT NULL,
	CONSTRAINT "people_trial_id_external_id_pk" PRIMARY KEY("trial_id","external_id")
);
--> statement-breakpoint
ALTER TABLE "api_keys" ALTER COLUMN "trial_id" DROP NOT NULL;--> statement-breakpoint
ALTER TABLE "trials" ADD COLUMN "slug" text;--> statement-breakpoint
ALTER TABLE "trials" ADD COLUMN "steering" json DEFAULT '{"traffic":null,"servings":[],"overriddenCount":0,"mergedCount":0}'::json NOT NULL;--> statement-breakpoint
ALTER TABLE "people" ADD CONSTRAINT "people_trial_id_trials_id_fk" FOREIGN KEY ("trial_id") REFERENCES "public"."trials"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "people_overridden" ON "people" USING btree ("trial_id") WHERE "people"."person" ->> 'override' is not null;--> statement-breakpoint
ALTER TABLE "trials" ADD CONSTRAINT "trials_slug_unique" UNIQUE("slug");--> statement-breakpoint
-- The slices of a layer's unclosed trials never overlap. The lock makes rival changes take turns, so that each sees
-- those before it. Closing is final, so a change of status needs no check.
CREATE FUNCTION keep_slices_apart() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE wanted json := NEW.steering -> 'traffic'; rival record;
BEGIN
  IF wanted ->> 'layer' IS NULL OR wanted::text = (OLD.steering -> 'traffic')::text THEN
    RETURN NEW;
  END IF;
  PERFORM pg_advisory_xact_lock(hashtextextended('layer ' || (wanted ->> 'layer'), 0));
  SELECT settings ->> 'name' AS name, held ->> 'from' AS start, held ->> 'to' AS stop INTO rival
  FROM trials, LATERAL (SELECT steering -> 'traffic' AS held) slice
  WHERE id <> NEW.id AND status <> 'CLOSED' AND held ->> 'layer' = wanted ->> 'layer'
    AND greatest((held ->> 'from')::numeric, (wanted ->> 'from')::numeric)
      < least((held ->> 'to')::numeric, (wanted ->> 'to')::numeric)
  ORDER BY position LIMIT 1;
  IF FOUND THEN
    RAISE exclusion_violation USING CONSTRAINT = 'trials_slices_apart', MESSAGE = format(
      'The trial "%s" has the slice from %s to %s of this layer. Choose another slice, or shrink or close that trial.',
      rival.name, rival.start, rival.stop);
  END IF;
  RETURN NEW;
END $$;
--> statement-breakpoint
CREATE TRIGGER keep_slices_apart BEFORE INSERT OR UPDATE OF steering ON trials FOR EACH ROW
  EXECUTE FUNCTION keep_slices_apart();
