-- A process of version 1 looks at the version only after an error, and holds the writers' lock. The error makes it spool.
-- After a change by hand the rollups are made anew.
CREATE OR REPLACE FUNCTION stakeout_other_writer() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (
        SELECT FROM pg_catalog.pg_locks
        WHERE locktype = 'advisory' AND pid = pg_backend_pid() AND (classid::bigint << 32 | objid::bigint) = {lock}
    ) THEN
        RAISE 'The store has schema version 2: update the Stakeout packages' USING ERRCODE = 'object_not_in_prerequisite_state';
    END IF;

    IF to_regclass(format('%I.stakeout_rollups', TG_TABLE_SCHEMA)) IS NOT NULL THEN
        EXECUTE format('DELETE FROM %I.stakeout_rollups', TG_TABLE_SCHEMA);
    END IF;

    RETURN NULL;
END $$;

-- Views would follow the table of messages to its new name, where shared ones are empty. Their texts still name the old.
SELECT set_config('stakeout.views', coalesce(string_agg(
    format(
        'CREATE OR REPLACE VIEW %s %s AS %s',
        v.oid::regclass, 'WITH (' || array_to_string(v.reloptions, ', ') || ')', pg_get_viewdef(v.oid)
    ), ' '), ''), true)
FROM pg_catalog.pg_class v
WHERE v.relkind = 'v' AND v.oid::regclass::text <> 'events' AND pg_has_role(v.relowner, 'USAGE') AND EXISTS (
    SELECT FROM pg_catalog.pg_rewrite r JOIN pg_catalog.pg_depend d ON d.objid = r.oid
    JOIN pg_catalog.pg_class t ON t.oid = d.refobjid AND t.relkind IN ('r', 'p')
    WHERE r.ev_class = v.oid AND t.oid = to_regclass('messages')
);
