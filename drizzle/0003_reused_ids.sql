CREATE TABLE "reused_ids" (
	"trial_id" uuid NOT NULL,
	"external_id" text NOT NULL,
	"count" integer NOT NULL,
	"last_at" timestamp (3) with time zone NOT NULL,
	CONSTRAINT "reused_ids_trial_id_external_id_pk" PRIMARY KEY("trial_id","external_id")
);
--> statement-breakpoint
ALTER TABLE "reused_ids" ADD CONSTRAINT "reused_ids_trial_id_trials_id_fk" FOREIGN KEY ("trial_id") REFERENCES "public"."trials"("id") ON DELETE cascade ON UPDATE no action;