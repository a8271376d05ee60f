CREATE TABLE "jobs" (
	"trial_id" uuid NOT NULL,
	"kind" text NOT NULL,
	"key" text NOT NULL,
	"run_at" timestamp (3) with time zone,
	"held_until" timestamp (3) with time zone,
	"lease" uuid,
	"attempts" integer DEFAULT 0 NOT NULL,
	"error" text,
	"state" json,
	"done" integer,
	"total" integer,
	"updated_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "jobs_trial_id_kind_key_pk" PRIMARY KEY("trial_id","kind","key")
);
--> statement-breakpoint
CREATE TABLE "stored_results" (
	"trial_id" uuid NOT NULL,
	"version" integer NOT NULL,
	"at" timestamp (3) with time zone NOT NULL,
	"subject_count" integer NOT NULL,
	"response_count" integer NOT NULL,
	"rows" json NOT NULL,
	CONSTRAINT "stored_results_trial_id_version_pk" PRIMARY KEY("trial_id","version")
);
--> statement-breakpoint
ALTER TABLE "jobs" ADD CONSTRAINT "jobs_trial_id_trials_id_fk" FOREIGN KEY ("trial_id") REFERENCES "public"."trials"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "stored_results" ADD CONSTRAINT "stored_results_trial_id_trials_id_fk" FOREIGN KEY ("trial_id") REFERENCES "public"."trials"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "jobs_due" ON "jobs" USING btree ("trial_id",coalesce("held_until", "run_at")) WHERE coalesce("jobs"."held_until", "jobs"."run_at") is not null;