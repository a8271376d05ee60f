ALTER TABLE "trials" ADD COLUMN "waited" json;--> statement-breakpoint
ALTER TABLE "trials" ADD COLUMN "deadline" timestamp (3) with time zone;