CREATE TABLE "api_keys" (
	"id" uuid PRIMARY KEY NOT NULL,
	"trial_id" uuid NOT NULL,
	"hash" text NOT NULL,
	"role" text NOT NULL,
	"label" text,
	"created_at" timestamp (3) with time zone NOT NULL,
	"revoked_at" timestamp (3) with time zone,
	CONSTRAINT "api_keys_hash_unique" UNIQUE("hash")
);
--> statement-breakpoint
CREATE TABLE "events" (
	"trial_id" uuid NOT NULL,
	"version" integer NOT NULL,
	"at" timestamp (3) with time zone NOT NULL,
	"key_id" uuid,
	"data" json NOT NULL,
	"hash" text NOT NULL,
	CONSTRAINT "events_trial_id_version_pk" PRIMARY KEY("trial_id","version")
);
--> statement-breakpoint
CREATE TABLE "subjects" (
	"trial_id" uuid NOT NULL,
	"sequence" integer NOT NULL,
	"external_id" text NOT NULL,
	"enrolled_at" timestamp (3) with time zone NOT NULL,
	"covariate_values" json NOT NULL,
	"treated" boolean NOT NULL,
	"allocation" json NOT NULL,
	"partner" integer,
	"response" double precision,
	"withdrawn" boolean NOT NULL,
	"response_excluded" boolean NOT NULL,
	CONSTRAINT "subjects_trial_id_sequence_pk" PRIMARY KEY("trial_id","sequence"),
	CONSTRAINT "subjects_sequence_positive" CHECK ("subjects"."sequence" > 0)
);
--> statement-breakpoint
CREATE TABLE "trials" (
	"id" uuid PRIMARY KEY NOT NULL,
	"position" bigserial NOT NULL,
	"created_at" timestamp (3) with time zone NOT NULL,
	"settings" json NOT NULL,
	"seed" text NOT NULL,
	"status" text NOT NULL,
	"allowed_origins" json,
	"version" integer NOT NULL,
	"log_hash" text NOT NULL,
	"subject_count" integer DEFAULT 0 NOT NULL,
	"response_count" integer DEFAULT 0 NOT NULL,
	"match_count" integer DEFAULT 0 NOT NULL,
	"withdrawn_count" integer DEFAULT 0 NOT NULL,
	"reservoir_size" integer DEFAULT 0 NOT NULL,
	"weights" json,
	CONSTRAINT "trials_position_unique" UNIQUE("position")
);
--> statement-breakpoint
ALTER TABLE "api_keys" ADD CONSTRAINT "api_keys_trial_id_trials_id_fk" FOREIGN KEY ("trial_id") REFERENCES "public"."trials"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "api_keys_trial" ON "api_keys" USING btree ("trial_id");--> statement-breakpoint
CREATE UNIQUE INDEX "subjects_external_id" ON "subjects" USING btree (("trial_id"::text || "external_id"));