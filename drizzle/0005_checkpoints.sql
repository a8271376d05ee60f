CREATE TABLE "checkpoints" (
	"trial_id" uuid PRIMARY KEY NOT NULL,
	"version" integer NOT NULL,
	"log_hash" text NOT NULL,
	"signature" text NOT NULL,
	"state" "bytea" NOT NULL
);
--> statement-breakpoint
ALTER TABLE "checkpoints" ADD CONSTRAINT "checkpoints_trial_id_trials_id_fk" FOREIGN KEY ("trial_id") REFERENCES "public"."trials"("id") ON DELETE cascade ON UPDATE no action;