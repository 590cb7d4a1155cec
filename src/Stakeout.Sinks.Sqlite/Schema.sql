CREATE TABLE runs (
    run_id text NOT NULL,
    graph_id text NOT NULL,
    thread_id text,
    user_id text,
    service text,
    status text NOT NULL,
    started_at text NOT NULL,
    ended_at text,
    latency_ms real,
    heartbeat_at text,
    error text,
    error_type text,
    error_stack text,
    total_input_tokens integer,
    total_output_tokens integer,
    total_cache_read_tokens integer,
    total_cache_creation_tokens integer,
    estimated_cost_usd real,
    model_calls integer NOT NULL,
    unpriced_calls integer NOT NULL,
    exceeded_budget text,
    parent_run_id text,
    prompt_version text,
    trace_id text NOT NULL,
    span_id text,
    parent_span_id text,
    revision integer NOT NULL,
    content_state text NOT NULL,
    tags text,
    metadata text,
    run_inputs text,
    run_outputs text,
    environment text,
    release text,
    PRIMARY KEY (run_id)
);
CREATE INDEX runs_by_time ON runs (started_at, run_id);
CREATE INDEX runs_by_name ON runs (graph_id, started_at, run_id);
CREATE INDEX runs_by_thread ON runs (thread_id, started_at, run_id) WHERE thread_id IS NOT NULL;
CREATE INDEX runs_by_user ON runs (user_id, started_at, run_id) WHERE user_id IS NOT NULL;
CREATE INDEX runs_by_status ON runs (status, started_at, run_id) WHERE status <> 'completed';
CREATE INDEX runs_by_parent ON runs (parent_run_id) WHERE parent_run_id IS NOT NULL;

CREATE TABLE steps (
    step_id text NOT NULL,
    run_id text NOT NULL,
    parent_step_id text,
    node_step_id text,
    kind text NOT NULL,
    name text NOT NULL,
    operation text,
    status text NOT NULL,
    started_at text NOT NULL,
    ended_at text,
    latency_ms real,
    start_seq integer NOT NULL,
    end_seq integer,
    provider text,
    request_model text,
    response_model text,
    response_id text,
    streamed integer,
    attempt integer,
    finish_reason text,
    input_tokens integer,
    output_tokens integer,
    cache_read_tokens integer,
    cache_creation_tokens integer,
    reasoning_tokens integer,
    cost_usd real,
    time_to_first_chunk_ms real,
    tool_call_id text,
    prompt_version text,
    span_id text,
    parent_span_id text,
    revision integer NOT NULL,
    provisional integer,
    content_state text NOT NULL,
    error_type text,
    error text,
    error_stack text,
    attributes text,
    details text,
    message_scope text,
    tools_message_id blob,
    output_message_ids blob,
    input_message_ids blob,
    output_text text,
    tool_calls text,
    inputs text,
    outputs text,
    PRIMARY KEY (run_id, step_id)
);
CREATE INDEX steps_model_calls ON steps (node_step_id) WHERE kind = 'llm';
CREATE INDEX steps_by_message_scope ON steps (message_scope) WHERE message_scope IS NOT NULL;

-- A message is stored once in its scope: the thread, or without one the run.
-- An id is 8 bytes, and a step's list of ids is those bytes end to end.
CREATE TABLE stakeout_messages (
    message_scope text NOT NULL,
    message_id blob NOT NULL,
    role text NOT NULL,
    name text,
    content text NOT NULL,
    parts text,
    PRIMARY KEY (message_scope, message_id)
);

-- Long instructions and tool lists are stored once in the store. Their rows above are empty, and each has a use.
CREATE TABLE stakeout_shared_messages (message_id blob NOT NULL PRIMARY KEY, content text NOT NULL, parts text);
CREATE TABLE stakeout_message_uses (
    message_scope text NOT NULL,
    message_id blob NOT NULL,
    PRIMARY KEY (message_scope, message_id)
) WITHOUT ROWID;
CREATE INDEX stakeout_uses_by_message ON stakeout_message_uses (message_id);

CREATE VIEW messages AS
SELECT message_scope, message_id, role, name,
    CASE WHEN content = '' AND parts IS NULL
        THEN coalesce((SELECT content FROM stakeout_shared_messages shared WHERE shared.message_id = own.message_id), '')
        ELSE content END AS content,
    CASE WHEN content = '' AND parts IS NULL
        THEN (SELECT parts FROM stakeout_shared_messages shared WHERE shared.message_id = own.message_id)
        ELSE parts END AS parts
FROM stakeout_messages own;

CREATE TABLE stakeout_rollups (
    period text NOT NULL PRIMARY KEY,
    key_length integer NOT NULL,
    starts_at text NOT NULL,
    ends_at text NOT NULL,
    claim integer,
    runs integer,
    of_runs blob,
    of_calls blob,
    of_nodes blob,
    of_tools blob,
    of_user_totals blob,
    of_users blob
);
CREATE INDEX stakeout_rollups_by_time ON stakeout_rollups (key_length, starts_at);

-- The index of words keeps no text. Its row ids are those of stakeout_words, which says whose they are.
CREATE TABLE stakeout_words (id integer PRIMARY KEY AUTOINCREMENT, owner text NOT NULL, message_id blob);
CREATE INDEX stakeout_words_by_owner ON stakeout_words (owner);
CREATE VIRTUAL TABLE stakeout_word_index USING fts5 (words, content = '', contentless_delete = 1, tokenize = 'ascii');
CREATE TABLE stakeout_unindexed (run_id text NOT NULL PRIMARY KEY, change integer NOT NULL) WITHOUT ROWID;
CREATE TABLE stakeout_upkeep (id integer PRIMARY KEY, queued_up_to text, holder integer, held_until text);

-- What collectors remember for a while.
CREATE TABLE stakeout_notes (
    note_key text NOT NULL,
    note_id text NOT NULL,
    user_id text,
    thread_id text,
    expires_at text NOT NULL,
    body text NOT NULL,
    PRIMARY KEY (note_key, note_id)
);
CREATE INDEX stakeout_notes_by_expiry ON stakeout_notes (expires_at);

-- Every write tries to insert each run that it touches, also one of version 1, which knows nothing of what is derived.
CREATE TRIGGER stakeout_run_written BEFORE INSERT ON runs BEGIN
    INSERT INTO stakeout_unindexed VALUES (NEW.run_id, random()) ON CONFLICT DO UPDATE SET change = excluded.change;
    DELETE FROM stakeout_rollups WHERE period IN (
        SELECT substr(started_at, 1, key_length.column1)
        FROM (SELECT NEW.started_at AS started_at UNION ALL SELECT started_at FROM runs WHERE run_id = NEW.run_id),
            (VALUES (7), (10), (13), (15), (16)) key_length
    ) AND ends_at > min(NEW.started_at, coalesce((SELECT started_at FROM runs WHERE run_id = NEW.run_id), NEW.started_at));
END;

-- For runs that are deleted by hand.
CREATE TRIGGER stakeout_run_deleted AFTER DELETE ON runs BEGIN
    DELETE FROM stakeout_rollups WHERE period IN (SELECT substr(OLD.started_at, 1, column1) FROM (VALUES (7), (10), (13), (15), (16)));
END;

-- Each step opens and closes as an event. A node's closing event carries its model calls; a call under no node is a node.
CREATE VIEW events AS
SELECT
    s.run_id,
    (SELECT graph_id FROM runs WHERE runs.run_id = s.run_id) AS graph_id,
    CASE
        WHEN edge.closing AND s.status <> 'completed' THEN 'error'
        WHEN s.kind = 'tool' THEN CASE WHEN edge.closing THEN 'tool_result' ELSE 'tool_call' END
        WHEN s.kind = 'retriever' THEN CASE WHEN edge.closing THEN 'retriever_end' ELSE 'retriever_start' END
        ELSE CASE WHEN edge.closing THEN 'node_end' ELSE 'node_start' END
    END AS event_type,
    s.name AS node_name,
    CASE WHEN edge.closing THEN s.ended_at ELSE s.started_at END AS "timestamp",
    CASE WHEN edge.closing THEN s.latency_ms END AS latency_ms,
    CASE WHEN edge.closing THEN coalesce(s.input_tokens, (
        SELECT sum(c.input_tokens) FROM steps c WHERE c.run_id = s.run_id AND c.kind = 'llm' AND c.node_step_id = s.step_id
    )) END AS input_tokens,
    CASE WHEN edge.closing THEN coalesce(s.output_tokens, (
        SELECT sum(c.output_tokens) FROM steps c WHERE c.run_id = s.run_id AND c.kind = 'llm' AND c.node_step_id = s.step_id
    )) END AS output_tokens,
    CASE WHEN edge.closing THEN coalesce(s.cache_read_tokens, (
        SELECT sum(c.cache_read_tokens) FROM steps c WHERE c.run_id = s.run_id AND c.kind = 'llm' AND c.node_step_id = s.step_id
    )) END AS cache_read_tokens,
    CASE WHEN edge.closing THEN coalesce(s.cache_creation_tokens, (
        SELECT sum(c.cache_creation_tokens) FROM steps c WHERE c.run_id = s.run_id AND c.kind = 'llm' AND c.node_step_id = s.step_id
    )) END AS cache_creation_tokens,
    coalesce(last_call.response_model, last_call.request_model) AS model,
    nullif((
        WITH RECURSIVE listed (at) AS (SELECT 1 UNION ALL SELECT at + 8 FROM listed WHERE at + 8 < length(last_call.input_message_ids))
        SELECT json_group_array(json_object('role', m.role, 'content', m.content))
        FROM listed CROSS JOIN messages m ON m.message_scope = last_call.message_scope AND m.message_id = substr(last_call.input_message_ids, at, 8)
    ), '[]') AS llm_input,
    last_call.output_text AS llm_output,
    CASE
        WHEN edge.closing AND s.outputs IS NOT NULL THEN json_object(CASE s.kind WHEN 'tool' THEN 'output' WHEN 'retriever' THEN 'documents' ELSE 'outputs' END, json(s.outputs))
        WHEN NOT edge.closing AND s.inputs IS NOT NULL THEN json_object(CASE s.kind WHEN 'tool' THEN 'input' WHEN 'retriever' THEN 'query' ELSE 'inputs' END, json(s.inputs))
    END AS payload,
    nullif((
        WITH RECURSIVE listed (at) AS (SELECT 1 UNION ALL SELECT at + 8 FROM listed WHERE at + 8 < length(last_call.output_message_ids))
        SELECT json_group_array(json_object('role', m.role, 'content', m.content))
        FROM listed CROSS JOIN messages m ON m.message_scope = last_call.message_scope AND m.message_id = substr(last_call.output_message_ids, at, 8)
    ), '[]') AS messages,
    CASE WHEN edge.closing AND s.status <> 'completed' THEN coalesce(s.error, s.status) END AS error,
    s.step_id,
    CASE WHEN edge.closing THEN s.end_seq ELSE s.start_seq END AS seq
FROM steps s
JOIN (SELECT 0 AS closing UNION SELECT 1) edge
LEFT JOIN steps last_call ON edge.closing AND last_call.run_id = s.run_id AND last_call.step_id = CASE s.kind WHEN 'llm' THEN s.step_id ELSE (
    SELECT c.step_id FROM steps c WHERE c.run_id = s.run_id AND c.kind = 'llm' AND c.node_step_id = s.step_id ORDER BY c.start_seq DESC LIMIT 1
) END
WHERE (s.kind IN ('node', 'tool', 'retriever') OR (s.kind = 'llm' AND s.node_step_id IS NULL))
    AND (NOT edge.closing OR s.status <> 'running');
