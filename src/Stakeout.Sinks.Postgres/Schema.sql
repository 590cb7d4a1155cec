-- What stands in braces is filled in: nothing, unless the store is partitioned or the server can do more.
CREATE TABLE runs (
    run_id text COLLATE "C" NOT NULL,
    graph_id text NOT NULL,
    thread_id text COLLATE "C",
    user_id text COLLATE "C",
    service text,
    status text NOT NULL,
    started_at timestamptz NOT NULL,
    ended_at timestamptz,
    latency_ms double precision,
    heartbeat_at timestamptz,
    error text,
    error_type text,
    error_stack text,
    total_input_tokens bigint,
    total_output_tokens bigint,
    total_cache_read_tokens bigint,
    total_cache_creation_tokens bigint,
    estimated_cost_usd numeric,
    model_calls bigint NOT NULL,
    unpriced_calls bigint NOT NULL,
    exceeded_budget text,
    parent_run_id text COLLATE "C",
    prompt_version text,
    trace_id text NOT NULL,
    span_id text,
    parent_span_id text,
    revision bigint NOT NULL,
    content_state text NOT NULL,
    tags jsonb,
    metadata jsonb,
    run_inputs jsonb,
    run_outputs jsonb,
    environment text,
    release text,
    {day column}PRIMARY KEY (run_id{day})
){by day};
CREATE INDEX runs_by_time ON runs (started_at, run_id);
CREATE INDEX runs_by_name ON runs (graph_id, started_at, run_id);
CREATE INDEX runs_by_thread ON runs (thread_id, started_at, run_id) WHERE thread_id IS NOT NULL;
CREATE INDEX runs_by_user ON runs (user_id, started_at, run_id) WHERE user_id IS NOT NULL;
CREATE INDEX runs_by_status ON runs (status, started_at, run_id) WHERE status <> 'completed';
CREATE INDEX runs_by_parent ON runs (parent_run_id) WHERE parent_run_id IS NOT NULL;

CREATE TABLE steps (
    step_id text COLLATE "C" NOT NULL,
    run_id text COLLATE "C" NOT NULL,
    parent_step_id text COLLATE "C",
    node_step_id text COLLATE "C",
    kind text NOT NULL,
    name text NOT NULL,
    operation text,
    status text NOT NULL,
    started_at timestamptz NOT NULL,
    ended_at timestamptz,
    latency_ms double precision,
    start_seq bigint NOT NULL,
    end_seq bigint,
    provider text,
    request_model text,
    response_model text,
    response_id text,
    streamed boolean,
    attempt bigint,
    finish_reason text,
    input_tokens bigint,
    output_tokens bigint,
    cache_read_tokens bigint,
    cache_creation_tokens bigint,
    reasoning_tokens bigint,
    cost_usd numeric,
    time_to_first_chunk_ms double precision,
    tool_call_id text,
    prompt_version text,
    span_id text,
    parent_span_id text,
    revision bigint NOT NULL,
    provisional boolean,
    content_state text NOT NULL,
    error_type text,
    error text,
    error_stack text,
    attributes jsonb,
    details jsonb,
    message_scope text COLLATE "C",
    tools_message_id bigint,
    output_message_ids bigint[],
    input_message_ids bigint[],
    output_text text,
    tool_calls jsonb,
    inputs jsonb,
    outputs jsonb,
    {day column}PRIMARY KEY (run_id, step_id{day})
){by day};
CREATE INDEX steps_model_calls ON steps (run_id, node_step_id) WHERE kind = 'llm';
CREATE INDEX steps_by_message_scope ON steps (message_scope) WHERE message_scope IS NOT NULL;

-- A message is stored once in its scope: the thread, or without one the run.
CREATE TABLE stakeout_messages (
    message_scope text COLLATE "C" NOT NULL,
    message_id bigint NOT NULL,
    role text NOT NULL,
    name text,
    content text NOT NULL,
    parts jsonb,
    {day column}PRIMARY KEY (message_scope, message_id{day})
){by day};

-- Long instructions and tool lists are stored once in the store. Their rows above are empty, and each has a use.
CREATE TABLE stakeout_shared_messages (message_id bigint PRIMARY KEY, content text NOT NULL, parts jsonb);
CREATE TABLE stakeout_message_uses (
    message_scope text COLLATE "C" NOT NULL,
    message_id bigint NOT NULL,
    {day column}PRIMARY KEY (message_scope, message_id{day})
){by day};
CREATE INDEX stakeout_uses_by_message ON stakeout_message_uses (message_id);

CREATE VIEW messages{as caller} AS
SELECT message_scope, message_id, role, name,
    CASE WHEN content = '' AND parts IS NULL
        THEN coalesce((SELECT content FROM stakeout_shared_messages shared WHERE shared.message_id = own.message_id), '')
        ELSE content END AS content,
    CASE WHEN content = '' AND parts IS NULL
        THEN (SELECT parts FROM stakeout_shared_messages shared WHERE shared.message_id = own.message_id)
        ELSE parts END AS parts
FROM stakeout_messages own;

CREATE TABLE stakeout_rollups (
    period text COLLATE "C" PRIMARY KEY,
    key_length bigint NOT NULL,
    starts_at timestamptz NOT NULL,
    ends_at timestamptz NOT NULL,
    claim bigint,
    runs bigint,
    of_runs bytea,
    of_calls bytea,
    of_nodes bytea,
    of_tools bytea,
    of_user_totals bytea,
    of_users bytea
);
CREATE INDEX stakeout_rollups_by_time ON stakeout_rollups (key_length, starts_at);

CREATE TABLE stakeout_words (
    owner text COLLATE "C" NOT NULL,
    part integer NOT NULL,
    message_id bigint,
    words tsvector NOT NULL,
    {day column}PRIMARY KEY (owner, part{day})
){by day};
CREATE INDEX stakeout_word_index ON stakeout_words USING gin (words);
CREATE TABLE stakeout_unindexed (run_id text COLLATE "C" PRIMARY KEY, change bigint NOT NULL);
CREATE TABLE stakeout_upkeep (id integer PRIMARY KEY, queued_up_to text COLLATE "C", holder bigint, held_until timestamptz);

-- What collectors remember for a while.
CREATE TABLE stakeout_notes (
    note_key text COLLATE "C" NOT NULL,
    note_id text COLLATE "C" NOT NULL,
    user_id text,
    thread_id text,
    expires_at timestamptz NOT NULL,
    body text NOT NULL,
    PRIMARY KEY (note_key, note_id)
);
CREATE INDEX stakeout_notes_by_expiry ON stakeout_notes (expires_at);

-- This version keeps what is derived right by itself, and says so in the setting. Anyone else is met here.
CREATE TRIGGER stakeout_other_writer BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE ON runs
WHEN (current_setting('stakeout.writes', true) IS DISTINCT FROM '2') EXECUTE FUNCTION stakeout_other_writer();
CREATE TRIGGER stakeout_other_writer BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE ON steps
WHEN (current_setting('stakeout.writes', true) IS DISTINCT FROM '2') EXECUTE FUNCTION stakeout_other_writer();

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
        SELECT sum(c.input_tokens)::bigint FROM steps c WHERE c.run_id = s.run_id AND c.kind = 'llm' AND c.node_step_id = s.step_id
    )) END AS input_tokens,
    CASE WHEN edge.closing THEN coalesce(s.output_tokens, (
        SELECT sum(c.output_tokens)::bigint FROM steps c WHERE c.run_id = s.run_id AND c.kind = 'llm' AND c.node_step_id = s.step_id
    )) END AS output_tokens,
    CASE WHEN edge.closing THEN coalesce(s.cache_read_tokens, (
        SELECT sum(c.cache_read_tokens)::bigint FROM steps c WHERE c.run_id = s.run_id AND c.kind = 'llm' AND c.node_step_id = s.step_id
    )) END AS cache_read_tokens,
    CASE WHEN edge.closing THEN coalesce(s.cache_creation_tokens, (
        SELECT sum(c.cache_creation_tokens)::bigint FROM steps c WHERE c.run_id = s.run_id AND c.kind = 'llm' AND c.node_step_id = s.step_id
    )) END AS cache_creation_tokens,
    coalesce(last_call.response_model, last_call.request_model) AS model,
    (
        SELECT jsonb_agg(jsonb_build_object('role', m.role, 'content', m.content) ORDER BY listed.position)
        FROM unnest(last_call.input_message_ids) WITH ORDINALITY AS listed (id, position)
        JOIN messages m ON m.message_scope = last_call.message_scope AND m.message_id = listed.id
    ) AS llm_input,
    last_call.output_text AS llm_output,
    CASE
        WHEN edge.closing AND s.outputs IS NOT NULL THEN jsonb_build_object(CASE s.kind WHEN 'tool' THEN 'output' WHEN 'retriever' THEN 'documents' ELSE 'outputs' END, s.outputs)
        WHEN NOT edge.closing AND s.inputs IS NOT NULL THEN jsonb_build_object(CASE s.kind WHEN 'tool' THEN 'input' WHEN 'retriever' THEN 'query' ELSE 'inputs' END, s.inputs)
    END AS payload,
    (
        SELECT jsonb_agg(jsonb_build_object('role', m.role, 'content', m.content) ORDER BY listed.position)
        FROM unnest(last_call.output_message_ids) WITH ORDINALITY AS listed (id, position)
        JOIN messages m ON m.message_scope = last_call.message_scope AND m.message_id = listed.id
    ) AS messages,
    CASE WHEN edge.closing AND s.status <> 'completed' THEN coalesce(s.error, s.status) END AS error,
    s.step_id,
    CASE WHEN edge.closing THEN s.end_seq ELSE s.start_seq END AS seq
FROM steps s
CROSS JOIN (VALUES (false), (true)) AS edge (closing)
LEFT JOIN steps last_call ON edge.closing AND last_call.run_id = s.run_id AND last_call.step_id = CASE s.kind WHEN 'llm' THEN s.step_id ELSE (
    SELECT c.step_id FROM steps c WHERE c.run_id = s.run_id AND c.kind = 'llm' AND c.node_step_id = s.step_id ORDER BY c.start_seq DESC LIMIT 1
) END
WHERE (s.kind IN ('node', 'tool', 'retriever') OR (s.kind = 'llm' AND s.node_step_id IS NULL))
    AND (NOT edge.closing OR s.status <> 'running');
