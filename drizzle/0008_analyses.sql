CREATE TABLE "analyses" (
	"trial_id" uuid NOT NULL,
	"key" text NOT NULL,
	"stored_at" timestamp (3) with time zone NOT NULL,
	"signature" text NOT NULL,
	"answers" text NOT NULL,
	CONSTRAINT "analyses_trial_id_key_pk" PRIMARY KEY("trial_id","key")
);
--> statement-breakpoint
ALTER TABLE "analyses" ADD CONSTRAINT "analyses_trial_id_trials_id_fk" FOREIGN KEY ("trial_id") REFERENCES "public"."trials"("id") ON DELETE cascade ON UPDATE no action;