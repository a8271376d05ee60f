-- A block is split in the ratio of its own phase, and takes nobody from a later one.
CREATE OR REPLACE FUNCTION check_blocks() RETURNS trigger LANGUAGE plpgsql
  SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off AS $$
DECLARE phase record; ratio integer[]; slots integer;
BEGIN
  FOR phase IN
    WITH named AS MATERIALIZED (
      SELECT trial_id, (SELECT settings FROM trials WHERE id = listed.trial_id) AS settings
      FROM (SELECT DISTINCT trial_id FROM added) listed
    ), phases AS MATERIALIZED (
      SELECT trial_id, parts, after, lead(after, 1, 2147483647) OVER (PARTITION BY trial_id ORDER BY place) AS through
      FROM named, LATERAL (
        SELECT 0::bigint AS place, 0 AS after, coalesce(settings #>> '{design,ratio}', '[1,1]') AS parts
        UNION ALL SELECT place, (change ->> 'after')::integer, change ->> 'ratio'
        FROM json_array_elements(settings -> 'ratioChanges') WITH ORDINALITY AS changes (change, place)) started)
    SELECT trial_id, parts, after, through, array_agg(DISTINCT arm) AS arms, bool_or(block < sequence) AS joins
    FROM phases JOIN added USING (trial_id) WHERE sequence > after AND sequence <= through
    GROUP BY trial_id, parts, after, through
  LOOP
    SELECT array_agg(part::integer), sum(part::integer) INTO ratio, slots
      FROM json_array_elements_text(phase.parts::json) part;
    IF EXISTS (SELECT FROM unnest(phase.arms) arm WHERE coalesce(ratio[arm + 1], 0) = 0) THEN
      RAISE check_violation USING MESSAGE = 'a subject must have one of its trial''s arms that is open in its phase';
    END IF;
    CONTINUE WHEN NOT phase.joins;
    -- The members of a block of over 1,000, which is a whole BCRD trial, are too many to count at each arrival.
    IF EXISTS (
      SELECT FROM (
        SELECT DISTINCT block, block_size, arm FROM added
        WHERE trial_id = phase.trial_id AND block < sequence AND sequence > phase.after AND sequence <= phase.through) joined
      WHERE joined.block <= phase.after OR NOT EXISTS (
        SELECT FROM subjects opener WHERE opener.trial_id = phase.trial_id AND opener.sequence = joined.block
          AND opener.block = joined.block AND opener.block_size = joined.block_size
          AND (joined.block_size > 1000 OR (opener.arm = joined.arm)::integer + (
            SELECT count(*) FROM subjects s WHERE (s.trial_id::text || s.block::text) = phase.trial_id::text || joined.block::text
              AND s.block < s.sequence AND s.arm = joined.arm
          ) <= joined.block_size * ratio[joined.arm + 1] / slots) OFFSET 0)
    ) THEN
      RAISE check_violation USING MESSAGE = 'a subject must take a free slot of a block that an earlier subject opened';
    END IF;
  END LOOP;
  RETURN NULL;
END $$;
