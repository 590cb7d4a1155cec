DO $$
DECLARE
    given record;
BEGIN
    EXECUTE current_setting('stakeout.views');

    -- Whoever may write runs may write all that goes with them, and whoever may read messages may read them where they now are.
    FOR given IN
        SELECT made.name, rights.privilege_type, CASE rights.grantee WHEN 0 THEN 'PUBLIC' ELSE rights.grantee::regrole::text END AS role
        FROM unnest(ARRAY[{made tables}]::text[]) AS made (name),
            aclexplode((SELECT coalesce(relacl, acldefault('r', relowner)) FROM pg_catalog.pg_class WHERE oid = (
                CASE WHEN made.name IN ('messages', 'stakeout_shared_messages', 'stakeout_words') THEN 'stakeout_messages' ELSE 'runs' END
            )::regclass)) AS rights
        WHERE rights.privilege_type IN ('SELECT', 'INSERT', 'UPDATE', 'DELETE')
    LOOP
        EXECUTE format('GRANT %s ON %I TO %s', given.privilege_type, given.name, given.role);
    END LOOP;
END $$;
