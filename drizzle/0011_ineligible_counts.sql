CREATE TABLE "ineligible_counts" (
	"trial_id" uuid NOT NULL,
	"rule" smallint NOT NULL,
	"count" integer NOT NULL,
	CONSTRAINT "ineligible_counts_trial_id_rule_pk" PRIMARY KEY("trial_id","rule")
);
--> statement-breakpoint
ALTER TABLE "ineligible_counts" ADD CONSTRAINT "ineligible_counts_trial_id_trials_id_fk" FOREIGN KEY ("trial_id") REFERENCES "public"."trials"("id") ON DELETE cascade ON UPDATE no action;