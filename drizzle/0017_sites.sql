CREATE TABLE "unblindings" (
	"id" bigserial PRIMARY KEY NOT NULL,
	"trial_id" uuid NOT NULL,
	"key_hash" text NOT NULL,
	"what" text NOT NULL,
	"hour" integer NOT NULL,
	"at" timestamp (3) with time zone NOT NULL,
	"subject_count" integer NOT NULL,
	"status" text NOT NULL
);
--> statement-breakpoint
ALTER TABLE "api_keys" ADD COLUMN "site" json;--> statement-breakpoint
ALTER TABLE "unblindings" ADD CONSTRAINT "unblindings_trial_id_trials_id_fk" FOREIGN KEY ("trial_id") REFERENCES "public"."trials"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE UNIQUE INDEX "unblindings_hourly" ON "unblindings" USING btree ("trial_id","key_hash","what","hour");