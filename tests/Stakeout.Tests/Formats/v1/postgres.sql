SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.messages (
    message_scope text NOT NULL COLLATE pg_catalog."C",
    message_id bigint NOT NULL,
    role text NOT NULL,
    name text,
    content text NOT NULL,
    parts jsonb
);
CREATE TABLE public.runs (
    run_id text NOT NULL COLLATE pg_catalog."C",
    graph_id text NOT NULL,
    thread_id text COLLATE pg_catalog."C",
    user_id text COLLATE pg_catalog."C",
    service text,
    status text NOT NULL,
    started_at timestamp with time zone NOT NULL,
    ended_at timestamp with time zone,
    latency_ms double precision,
    heartbeat_at timestamp with time zone,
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
    parent_run_id text COLLATE pg_catalog."C",
    prompt_version text,
    trace_id text NOT NULL,
    span_id text,
    parent_span_id text,
    revision bigint NOT NULL,
    content_state text NOT NULL,
    tags jsonb,
    metadata jsonb,
    run_inputs jsonb,
    run_outputs jsonb
);
CREATE TABLE public.steps (
    step_id text NOT NULL COLLATE pg_catalog."C",
    run_id text NOT NULL COLLATE pg_catalog."C",
    parent_step_id text COLLATE pg_catalog."C",
    node_step_id text COLLATE pg_catalog."C",
    kind text NOT NULL,
    name text NOT NULL,
    operation text,
    status text NOT NULL,
    started_at timestamp with time zone NOT NULL,
    ended_at timestamp with time zone,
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
    message_scope text COLLATE pg_catalog."C",
    tools_message_id bigint,
    output_message_ids bigint[],
    input_message_ids bigint[],
    output_text text,
    tool_calls jsonb,
    inputs jsonb,
    outputs jsonb
);
CREATE VIEW public.events AS
 SELECT s.run_id,
    ( SELECT runs.graph_id
           FROM public.runs
          WHERE (runs.run_id = s.run_id)) AS graph_id,
        CASE
            WHEN (edge.closing AND (s.status <> 'completed'::text)) THEN 'error'::text
            WHEN (s.kind = 'tool'::text) THEN
            CASE
                WHEN edge.closing THEN 'tool_result'::text
                ELSE 'tool_call'::text
            END
            WHEN (s.kind = 'retriever'::text) THEN
            CASE
                WHEN edge.closing THEN 'retriever_end'::text
                ELSE 'retriever_start'::text
            END
            ELSE
            CASE
                WHEN edge.closing THEN 'node_end'::text
                ELSE 'node_start'::text
            END
        END AS event_type,
    s.name AS node_name,
        CASE
            WHEN edge.closing THEN s.ended_at
            ELSE s.started_at
        END AS "timestamp",
        CASE
            WHEN edge.closing THEN s.latency_ms
            ELSE NULL::double precision
        END AS latency_ms,
        CASE
            WHEN edge.closing THEN COALESCE(s.input_tokens, ( SELECT (sum(c.input_tokens))::bigint AS sum
               FROM public.steps c
              WHERE ((c.run_id = s.run_id) AND (c.kind = 'llm'::text) AND (c.node_step_id = s.step_id))))
            ELSE NULL::bigint
        END AS input_tokens,
        CASE
            WHEN edge.closing THEN COALESCE(s.output_tokens, ( SELECT (sum(c.output_tokens))::bigint AS sum
               FROM public.steps c
              WHERE ((c.run_id = s.run_id) AND (c.kind = 'llm'::text) AND (c.node_step_id = s.step_id))))
            ELSE NULL::bigint
        END AS output_tokens,
        CASE
            WHEN edge.closing THEN COALESCE(s.cache_read_tokens, ( SELECT (sum(c.cache_read_tokens))::bigint AS sum
               FROM public.steps c
              WHERE ((c.run_id = s.run_id) AND (c.kind = 'llm'::text) AND (c.node_step_id = s.step_id))))
            ELSE NULL::bigint
        END AS cache_read_tokens,
        CASE
            WHEN edge.closing THEN COALESCE(s.cache_creation_tokens, ( SELECT (sum(c.cache_creation_tokens))::bigint AS sum
               FROM public.steps c
              WHERE ((c.run_id = s.run_id) AND (c.kind = 'llm'::text) AND (c.node_step_id = s.step_id))))
            ELSE NULL::bigint
        END AS cache_creation_tokens,
    COALESCE(last_call.response_model, last_call.request_model) AS model,
    ( SELECT jsonb_agg(jsonb_build_object('role', m.role, 'content', m.content) ORDER BY listed."position") AS jsonb_agg
           FROM (unnest(last_call.input_message_ids) WITH ORDINALITY listed(id, "position")
             JOIN public.messages m ON (((m.message_scope = last_call.message_scope) AND (m.message_id = listed.id))))) AS llm_input,
    last_call.output_text AS llm_output,
        CASE
            WHEN (edge.closing AND (s.outputs IS NOT NULL)) THEN jsonb_build_object(
            CASE s.kind
                WHEN 'tool'::text THEN 'output'::text
                WHEN 'retriever'::text THEN 'documents'::text
                ELSE 'outputs'::text
            END, s.outputs)
            WHEN ((NOT edge.closing) AND (s.inputs IS NOT NULL)) THEN jsonb_build_object(
            CASE s.kind
                WHEN 'tool'::text THEN 'input'::text
                WHEN 'retriever'::text THEN 'query'::text
                ELSE 'inputs'::text
            END, s.inputs)
            ELSE NULL::jsonb
        END AS payload,
    ( SELECT jsonb_agg(jsonb_build_object('role', m.role, 'content', m.content) ORDER BY listed."position") AS jsonb_agg
           FROM (unnest(last_call.output_message_ids) WITH ORDINALITY listed(id, "position")
             JOIN public.messages m ON (((m.message_scope = last_call.message_scope) AND (m.message_id = listed.id))))) AS messages,
        CASE
            WHEN (edge.closing AND (s.status <> 'completed'::text)) THEN COALESCE(s.error, s.status)
            ELSE NULL::text
        END AS error,
    s.step_id,
        CASE
            WHEN edge.closing THEN s.end_seq
            ELSE s.start_seq
        END AS seq
   FROM ((public.steps s
     CROSS JOIN ( VALUES (false), (true)) edge(closing))
     LEFT JOIN public.steps last_call ON ((edge.closing AND (last_call.run_id = s.run_id) AND (last_call.step_id =
        CASE s.kind
            WHEN 'llm'::text THEN s.step_id
            ELSE ( SELECT c.step_id
               FROM public.steps c
              WHERE ((c.run_id = s.run_id) AND (c.kind = 'llm'::text) AND (c.node_step_id = s.step_id))
              ORDER BY c.start_seq DESC
             LIMIT 1)
        END))))
  WHERE (((s.kind = ANY (ARRAY['node'::text, 'tool'::text, 'retriever'::text])) OR ((s.kind = 'llm'::text) AND (s.node_step_id IS NULL))) AND ((NOT edge.closing) OR (s.status <> 'running'::text)));
CREATE TABLE public.stakeout_schema (
    version bigint NOT NULL,
    message_key bigint NOT NULL
);
INSERT INTO public.messages VALUES ('t-aa01', 8040366233896992576, 'system', NULL, 'You help.', NULL);
INSERT INTO public.messages VALUES ('t-aa01', -564406342205573484, 'user', NULL, 'Where is my order?', NULL);
INSERT INTO public.messages VALUES ('t-aa01', 8592350510297990, 'assistant', NULL, '', '[{"id": "call_aa01_1_find_order", "name": "find_order", "type": "tool_call", "arguments": {"customer": "ann"}}]');
INSERT INTO public.messages VALUES ('t-aa01', -8217334460446857514, 'tool', NULL, '{"order":"A-1042","z":1.50}', '[{"id": "call_aa01_1_find_order", "type": "tool_call_response", "response": {"z": 1.50, "order": "A-1042"}}]');
INSERT INTO public.messages VALUES ('t-aa01', 1520296746990847702, 'assistant', NULL, '', '[{"id": "call_aa01_4_track", "name": "track", "type": "tool_call", "arguments": {"order": "A-1042"}}]');
INSERT INTO public.messages VALUES ('t-aa01', 4407241938119978277, 'tool', NULL, '{"state":"in transit"}', '[{"id": "call_aa01_4_track", "type": "tool_call_response", "response": {"state": "in transit"}}]');
INSERT INTO public.messages VALUES ('t-aa01', 4524248067552296729, 'assistant', NULL, 'Your lamp is in transit today.', NULL);
INSERT INTO public.messages VALUES ('t-aa02', 8040366233896992576, 'system', NULL, 'You help.', NULL);
INSERT INTO public.messages VALUES ('t-aa02', -564406342205573484, 'user', NULL, 'Where is my order?', NULL);
INSERT INTO public.messages VALUES ('t-aa02', 1338917259953607828, 'assistant', NULL, '', '[{"id": "call_aa02_1_find_order", "name": "find_order", "type": "tool_call", "arguments": {"customer": "ann"}}]');
INSERT INTO public.messages VALUES ('t-aa02', 1543243989039516775, 'tool', NULL, '{"order":"A-1042","z":1.50}', '[{"id": "call_aa02_1_find_order", "type": "tool_call_response", "response": {"z": 1.50, "order": "A-1042"}}]');
INSERT INTO public.messages VALUES ('t-aa02', 468557449414030847, 'assistant', NULL, '', '[{"id": "call_aa02_4_track", "name": "track", "type": "tool_call", "arguments": {"order": "A-1042"}}]');
INSERT INTO public.messages VALUES ('t-aa02', 56274519748658104, 'tool', NULL, '{"state":"lost"}', '[{"id": "call_aa02_4_track", "type": "tool_call_response", "response": {"state": "lost"}}]');
INSERT INTO public.messages VALUES ('t-aa02', -1134521975583490319, 'assistant', NULL, 'Your lamp is lost today.', NULL);
INSERT INTO public.messages VALUES ('t-aa01', -110168393264941817, 'user', NULL, 'Refund it, Müller says.', NULL);
INSERT INTO public.messages VALUES ('t-aa01', -3271986650391517314, 'assistant', NULL, '', '[{"id": "call_bb01_1_refund", "name": "refund", "type": "tool_call", "arguments": {"order": "A-1042"}}]');
INSERT INTO public.messages VALUES ('t-aa01', -6846474425077541887, 'tool', NULL, '503 from the bank', '[{"id": "call_bb01_1_refund", "type": "tool_call_response", "response": "503 from the bank"}]');
INSERT INTO public.messages VALUES ('t-aa01', -2008851583856670713, 'assistant', NULL, '', '[{"id": "call_bb01_3_refund", "name": "refund", "type": "tool_call", "arguments": {"order": "A-1042"}}]');
INSERT INTO public.messages VALUES ('t-aa01', -8575115930546311866, 'tool', NULL, '503 from the bank', '[{"id": "call_bb01_3_refund", "type": "tool_call_response", "response": "503 from the bank"}]');
INSERT INTO public.messages VALUES ('t-aa01', 879561564083615644, 'assistant', NULL, 'Sorry, I', NULL);
INSERT INTO public.messages VALUES ('<b>t</b>/?#', 8040366233896992576, 'system', NULL, 'You help.', NULL);
INSERT INTO public.messages VALUES ('<b>t</b>/?#', 8211803928826922965, 'user', NULL, '=cmd|'' /C calc''!A0 [31m]0;title [red]x[/] ‮evil <script>alert(1)</script> <img src=x onerror=alert(1)>', NULL);
INSERT INTO public.messages VALUES ('<b>t</b>/?#', -6867686656675951923, 'assistant', NULL, '', '[{"id": "call_cc01_0_=cmd|'' /C calc''!A0 \u001b[31m\u001b]0;title\u0007 [red]x[/] ‮evil <script>alert(1)</script> <img src=x onerror=alert(1)>", "name": "=cmd|'' /C calc''!A0 \u001b[31m\u001b]0;title\u0007 [red]x[/] ‮evil <script>alert(1)</script> <img src=x onerror=alert(1)>", "type": "tool_call", "arguments": {"text": "=cmd|'' /C calc''!A0 \u001b[31m\u001b]0;title\u0007 [red]x[/] ‮evil <script>alert(1)</script> <img src=x onerror=alert(1)>"}}]');
INSERT INTO public.messages VALUES ('<b>t</b>/?#', -3975214719227736092, 'tool', NULL, '=cmd|'' /C calc''!A0 [31m]0;title [red]x[/] ‮evil <script>alert(1)</script> <img src=x onerror=alert(1)>', '[{"id": "call_cc01_0_=cmd|'' /C calc''!A0 \u001b[31m\u001b]0;title\u0007 [red]x[/] ‮evil <script>alert(1)</script> <img src=x onerror=alert(1)>", "type": "tool_call_response", "response": "=cmd|'' /C calc''!A0 \u001b[31m\u001b]0;title\u0007 [red]x[/] ‮evil <script>alert(1)</script> <img src=x onerror=alert(1)>"}]');
INSERT INTO public.messages VALUES ('<b>t</b>/?#', 3101529248644274446, 'assistant', NULL, '=cmd|'' /C calc''!A0 [31m]0;title [red]x[/] ‮evil <script>alert(1)</script> <img src=x onerror=alert(1)>漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢', NULL);
INSERT INTO public.messages VALUES ('t', 6199215991148416910, 'user', NULL, 'hi', NULL);
INSERT INTO public.messages VALUES ('t', -3888953779260698511, 'assistant', NULL, 'ab', NULL);
INSERT INTO public.messages VALUES ('t', 1869461214612049379, 'tool_definitions', NULL, '', '[{"data": [{"name": "t", "type": "function", "parameters": {}}], "type": "tool_definitions"}]');
INSERT INTO public.messages VALUES ('t', -3314168451571545940, 'assistant', NULL, 'hello', NULL);
INSERT INTO public.runs VALUES ('01a28aab1c0af9edcc5c747142eee5d1', 'live', 't', 'ann', 'shop', 'completed', '2026-12-18 19:39:59.370519+00', '2026-12-18 19:39:59.553189+00', 182.67, NULL, NULL, NULL, NULL, 10, 5, NULL, NULL, 0.000075, 2, 0, 'model_calls', NULL, 'v3', '8d152a399a7e0c2e414ef9db6e113f42', 'bee4f07874d9999e', NULL, 2, 'full', '["a"]', '{"k": "v"}', '"Help"', '{"done": true}');
INSERT INTO public.runs VALUES ('01a28aab1cb55f2a14e4ddd2679c7526', 'child', 't', 'ann', 'shop', 'completed', '2026-12-18 19:39:59.541854+00', '2026-12-18 19:39:59.551233+00', 9.3784, NULL, NULL, NULL, NULL, 10, 5, NULL, NULL, 0.000075, 1, 0, NULL, '01a28aab1c0af9edcc5c747142eee5d1', NULL, '8d152a399a7e0c2e414ef9db6e113f42', '83b325733c18180b', 'bee4f07874d9999e', 1, 'full', NULL, NULL, NULL, NULL);
INSERT INTO public.runs VALUES ('aa01', 'support', 't-aa01', 'ann', NULL, 'completed', '2026-01-02 03:04:05+00', '2026-01-02 03:04:05.03301+00', 33.01, NULL, NULL, NULL, NULL, 500, 30, 0, NULL, 0.005, 3, 0, NULL, NULL, 'v1', 'aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa', 'bbbbbbbbbbbbbbbb', NULL, 2, 'full', '["web"]', NULL, NULL, NULL);
INSERT INTO public.runs VALUES ('aa02', 'support', 't-aa02', 'ann', NULL, 'completed', '2026-01-02 03:05:05+00', '2026-01-02 03:05:05.03301+00', 33.01, NULL, NULL, NULL, NULL, 500, 30, 0, NULL, 0.005, 3, 0, NULL, NULL, 'v1', 'aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa', 'bbbbbbbbbbbbbbbb', NULL, 2, 'full', NULL, NULL, NULL, NULL);
INSERT INTO public.runs VALUES ('bb01', 'refund', 't-aa01', 'ann', NULL, 'failed', '2026-01-03 03:04:05+00', '2026-01-03 03:04:05.084009+00', 84.009, NULL, 'The bank is down.', NULL, NULL, 5200, 30, 4000, NULL, 0.002, 3, 1, NULL, NULL, 'v2', 'aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa', 'bbbbbbbbbbbbbbbb', NULL, 2, 'full', NULL, NULL, NULL, NULL);
INSERT INTO public.runs VALUES ('cc01', '=cmd|'' /C calc''!A0 [31m]0;title [red]x[/] ‮evil <script>alert(1)</script> <img src=x onerror=alert(1)>', '<b>t</b>/?#', NULL, NULL, 'completed', '2026-01-03 04:04:05+00', '2026-01-03 04:04:05.003003+00', 3.003, NULL, NULL, NULL, NULL, 200, 20, 0, NULL, 0.002, 2, 0, NULL, NULL, NULL, 'aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa', 'bbbbbbbbbbbbbbbb', NULL, 2, 'full', '["=cmd|'' /C calc''!A0 \u001b[31m\u001b]0;title\u0007 [red]x[/] ‮evil <script>alert(1)</script> <img src=x onerror=alert(1)>"]', '{"=cmd|'' /C calc''!A0 \u001b[31m\u001b]0;title\u0007 [red]x[/] ‮evil <script>alert(1)</script> <img src=x onerror=alert(1)>": "=cmd|'' /C calc''!A0 \u001b[31m\u001b]0;title\u0007 [red]x[/] ‮evil <script>alert(1)</script> <img src=x onerror=alert(1)>"}', NULL, NULL);
INSERT INTO public.stakeout_schema VALUES (1, 425812512558429020);
INSERT INTO public.steps VALUES ('aa01-1', 'aa01', NULL, NULL, 'node', 'plan', NULL, 'completed', '2026-01-02 03:04:05.000001+00', '2026-01-02 03:04:05.011004+00', 11.003, 1, 11004, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '0000000000000001', NULL, 2, NULL, 'full', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.steps VALUES ('aa01-2', 'aa01', 'aa01-1', 'aa01-1', 'llm', 'chat gpt-4o', 'chat', 'completed', '2026-01-02 03:04:05.000002+00', '2026-01-02 03:04:05.001002+00', 1, 2, 1002, 'openai', 'gpt-4o', NULL, NULL, false, 1, 'stop', 100, 10, 0, NULL, NULL, 0.001, NULL, NULL, NULL, '0000000000000002', NULL, 2, NULL, 'full', NULL, NULL, NULL, NULL, '{}', 't-aa01', NULL, '{8592350510297990}', '{8040366233896992576,-564406342205573484}', '', '[{"id": "call_aa01_1_find_order", "name": "find_order", "arguments": {"customer": "ann"}}]', NULL, NULL);
INSERT INTO public.steps VALUES ('aa01-3', 'aa01', 'aa01-1', 'aa01-1', 'tool', 'find_order', 'execute_tool', 'completed', '2026-01-02 03:04:05.001003+00', '2026-01-02 03:04:05.011003+00', 10, 1003, 11003, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'call_aa01_1_find_order', NULL, '00000000000003eb', NULL, 2, NULL, 'full', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '{"customer": "ann"}', '{"z": 1.50, "order": "A-1042"}');
INSERT INTO public.steps VALUES ('aa01-4', 'aa01', NULL, NULL, 'node', 'answer', NULL, 'completed', '2026-01-02 03:04:05.011005+00', '2026-01-02 03:04:05.033009+00', 22.004, 11005, 33009, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '0000000000002afd', NULL, 2, NULL, 'full', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.steps VALUES ('aa01-5', 'aa01', 'aa01-4', 'aa01-4', 'llm', 'chat gpt-4o', 'chat', 'completed', '2026-01-02 03:04:05.011006+00', '2026-01-02 03:04:05.012006+00', 1, 11006, 12006, 'openai', 'gpt-4o', NULL, NULL, false, 1, 'stop', 100, 10, 0, NULL, NULL, 0.001, NULL, NULL, NULL, '0000000000002afe', NULL, 2, NULL, 'full', NULL, NULL, NULL, NULL, '{}', 't-aa01', NULL, '{1520296746990847702}', '{8040366233896992576,-564406342205573484,8592350510297990,-8217334460446857514}', '', '[{"id": "call_aa01_4_track", "name": "track", "arguments": {"order": "A-1042"}}]', NULL, NULL);
INSERT INTO public.steps VALUES ('aa01-6', 'aa01', 'aa01-4', 'aa01-4', 'tool', 'track', 'execute_tool', 'completed', '2026-01-02 03:04:05.012007+00', '2026-01-02 03:04:05.032007+00', 20, 12007, 32007, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'call_aa01_4_track', NULL, '0000000000002ee7', NULL, 2, NULL, 'full', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '{"order": "A-1042"}', '{"state": "in transit"}');
INSERT INTO public.steps VALUES ('aa01-7', 'aa01', 'aa01-4', 'aa01-4', 'llm', 'chat gpt-4o', 'chat', 'completed', '2026-01-02 03:04:05.032008+00', '2026-01-02 03:04:05.033008+00', 1, 32008, 33008, 'openai', 'gpt-4o', NULL, NULL, false, 1, 'stop', 300, 10, 0, NULL, NULL, 0.003, NULL, NULL, NULL, '0000000000007d08', NULL, 2, NULL, 'full', NULL, NULL, NULL, NULL, '{}', 't-aa01', NULL, '{4524248067552296729}', '{8040366233896992576,-564406342205573484,8592350510297990,-8217334460446857514,1520296746990847702,4407241938119978277}', 'Your lamp is in transit today.', '[]', NULL, NULL);
INSERT INTO public.steps VALUES ('aa02-1', 'aa02', NULL, NULL, 'node', 'plan', NULL, 'completed', '2026-01-02 03:05:05.000001+00', '2026-01-02 03:05:05.011004+00', 11.003, 1, 11004, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '0000000000000001', NULL, 2, NULL, 'full', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.steps VALUES ('aa02-2', 'aa02', 'aa02-1', 'aa02-1', 'llm', 'chat gpt-4o', 'chat', 'completed', '2026-01-02 03:05:05.000002+00', '2026-01-02 03:05:05.001002+00', 1, 2, 1002, 'openai', 'gpt-4o', NULL, NULL, false, 1, 'stop', 100, 10, 0, NULL, NULL, 0.001, NULL, NULL, NULL, '0000000000000002', NULL, 2, NULL, 'full', NULL, NULL, NULL, NULL, '{}', 't-aa02', NULL, '{1338917259953607828}', '{8040366233896992576,-564406342205573484}', '', '[{"id": "call_aa02_1_find_order", "name": "find_order", "arguments": {"customer": "ann"}}]', NULL, NULL);
INSERT INTO public.steps VALUES ('aa02-3', 'aa02', 'aa02-1', 'aa02-1', 'tool', 'find_order', 'execute_tool', 'completed', '2026-01-02 03:05:05.001003+00', '2026-01-02 03:05:05.011003+00', 10, 1003, 11003, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'call_aa02_1_find_order', NULL, '00000000000003eb', NULL, 2, NULL, 'full', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '{"customer": "ann"}', '{"z": 1.50, "order": "A-1042"}');
INSERT INTO public.steps VALUES ('aa02-4', 'aa02', NULL, NULL, 'node', 'answer', NULL, 'completed', '2026-01-02 03:05:05.011005+00', '2026-01-02 03:05:05.033009+00', 22.004, 11005, 33009, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '0000000000002afd', NULL, 2, NULL, 'full', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.steps VALUES ('aa02-5', 'aa02', 'aa02-4', 'aa02-4', 'llm', 'chat gpt-4o', 'chat', 'completed', '2026-01-02 03:05:05.011006+00', '2026-01-02 03:05:05.012006+00', 1, 11006, 12006, 'openai', 'gpt-4o', NULL, NULL, false, 1, 'stop', 100, 10, 0, NULL, NULL, 0.001, NULL, NULL, NULL, '0000000000002afe', NULL, 2, NULL, 'full', NULL, NULL, NULL, NULL, '{}', 't-aa02', NULL, '{468557449414030847}', '{8040366233896992576,-564406342205573484,1338917259953607828,1543243989039516775}', '', '[{"id": "call_aa02_4_track", "name": "track", "arguments": {"order": "A-1042"}}]', NULL, NULL);
INSERT INTO public.steps VALUES ('aa02-6', 'aa02', 'aa02-4', 'aa02-4', 'tool', 'track', 'execute_tool', 'completed', '2026-01-02 03:05:05.012007+00', '2026-01-02 03:05:05.032007+00', 20, 12007, 32007, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'call_aa02_4_track', NULL, '0000000000002ee7', NULL, 2, NULL, 'full', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '{"order": "A-1042"}', '{"state": "lost"}');
INSERT INTO public.steps VALUES ('aa02-7', 'aa02', 'aa02-4', 'aa02-4', 'llm', 'chat gpt-4o', 'chat', 'completed', '2026-01-02 03:05:05.032008+00', '2026-01-02 03:05:05.033008+00', 1, 32008, 33008, 'openai', 'gpt-4o', NULL, NULL, false, 1, 'stop', 300, 10, 0, NULL, NULL, 0.003, NULL, NULL, NULL, '0000000000007d08', NULL, 2, NULL, 'full', NULL, NULL, NULL, NULL, '{}', 't-aa02', NULL, '{-1134521975583490319}', '{8040366233896992576,-564406342205573484,1338917259953607828,1543243989039516775,468557449414030847,56274519748658104}', 'Your lamp is lost today.', '[]', NULL, NULL);
INSERT INTO public.steps VALUES ('bb01-1', 'bb01', NULL, NULL, 'node', 'payments', 'invoke_agent', 'completed', '2026-01-03 03:04:05.000001+00', '2026-01-03 03:04:05.084008+00', 84.007, 1, 84008, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '0000000000000001', NULL, 2, NULL, 'full', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.steps VALUES ('bb01-2', 'bb01', 'bb01-1', 'bb01-1', 'llm', 'chat gpt-4o', 'chat', 'completed', '2026-01-03 03:04:05.000002+00', '2026-01-03 03:04:05.001002+00', 1, 2, 1002, 'openai', 'gpt-4o', NULL, NULL, false, 1, 'stop', 100, 10, 0, NULL, NULL, 0.001, NULL, NULL, NULL, '0000000000000002', NULL, 2, NULL, 'full', NULL, NULL, NULL, NULL, '{}', 't-aa01', NULL, '{-3271986650391517314}', '{8040366233896992576,-564406342205573484,8592350510297990,-8217334460446857514,1520296746990847702,4407241938119978277,4524248067552296729,-110168393264941817}', '', '[{"id": "call_bb01_1_refund", "name": "refund", "arguments": {"order": "A-1042"}}]', NULL, NULL);
INSERT INTO public.steps VALUES ('bb01-3', 'bb01', 'bb01-1', 'bb01-1', 'tool', 'refund', 'execute_tool', 'failed', '2026-01-03 03:04:05.001003+00', '2026-01-03 03:04:05.031003+00', 30, 1003, 31003, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'call_bb01_1_refund', NULL, '00000000000003eb', NULL, 2, NULL, 'full', NULL, '503 from the bank', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '{"order": "A-1042"}', NULL);
INSERT INTO public.steps VALUES ('bb01-4', 'bb01', 'bb01-1', 'bb01-1', 'llm', 'chat gpt-4o', 'chat', 'completed', '2026-01-03 03:04:05.031004+00', '2026-01-03 03:04:05.032004+00', 1, 31004, 32004, 'openai', 'gpt-4o', NULL, NULL, false, 1, 'stop', 100, 10, 0, NULL, NULL, 0.001, NULL, NULL, NULL, '000000000000791c', NULL, 2, NULL, 'full', NULL, NULL, NULL, NULL, '{}', 't-aa01', NULL, '{-2008851583856670713}', '{8040366233896992576,-564406342205573484,8592350510297990,-8217334460446857514,1520296746990847702,4407241938119978277,4524248067552296729,-110168393264941817,-3271986650391517314,-6846474425077541887}', '', '[{"id": "call_bb01_3_refund", "name": "refund", "arguments": {"order": "A-1042"}}]', NULL, NULL);
INSERT INTO public.steps VALUES ('bb01-5', 'bb01', 'bb01-1', 'bb01-1', 'tool', 'refund', 'execute_tool', 'failed', '2026-01-03 03:04:05.032005+00', '2026-01-03 03:04:05.082005+00', 50, 32005, 82005, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'call_bb01_3_refund', NULL, '0000000000007d05', NULL, 2, NULL, 'full', NULL, '503 from the bank', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '{"order": "A-1042"}', NULL);
INSERT INTO public.steps VALUES ('bb01-6', 'bb01', 'bb01-1', 'bb01-1', 'tool', 'read_file', 'execute_tool', 'completed', '2026-01-03 03:04:05.082006+00', '2026-01-03 03:04:05.083006+00', 1, 82006, 83006, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '0000000000014056', NULL, 2, NULL, 'full', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '{"path": "logs/../.env"}', '"100% secret_ish in \"C:\\temp\""');
INSERT INTO public.steps VALUES ('bb01-7', 'bb01', 'bb01-1', 'bb01-1', 'llm', 'chat mini', 'chat', 'completed', '2026-01-03 03:04:05.083007+00', '2026-01-03 03:04:05.084007+00', 1, 83007, 84007, 'openai', 'mini', NULL, NULL, false, 1, 'length', 5000, 10, 4000, NULL, NULL, NULL, NULL, NULL, NULL, '000000000001443f', NULL, 2, NULL, 'full', NULL, NULL, NULL, NULL, '{}', 't-aa01', NULL, '{879561564083615644}', '{8040366233896992576,-564406342205573484,8592350510297990,-8217334460446857514,1520296746990847702,4407241938119978277,4524248067552296729,-110168393264941817,-3271986650391517314,-6846474425077541887,-2008851583856670713,-8575115930546311866}', 'Sorry, I', '[]', NULL, NULL);
INSERT INTO public.steps VALUES ('cc01-1', 'cc01', NULL, NULL, 'llm', 'chat gpt-4o', 'chat', 'completed', '2026-01-03 04:04:05.000001+00', '2026-01-03 04:04:05.001001+00', 1, 1, 1001, 'openai', 'gpt-4o', NULL, NULL, false, 1, 'stop', 100, 10, 0, NULL, NULL, 0.001, NULL, NULL, NULL, '0000000000000001', NULL, 2, NULL, 'full', NULL, NULL, NULL, NULL, '{}', '<b>t</b>/?#', NULL, '{-6867686656675951923}', '{8040366233896992576,8211803928826922965}', '', '[{"id": "call_cc01_0_=cmd|'' /C calc''!A0 \u001b[31m\u001b]0;title\u0007 [red]x[/] ‮evil <script>alert(1)</script> <img src=x onerror=alert(1)>", "name": "=cmd|'' /C calc''!A0 \u001b[31m\u001b]0;title\u0007 [red]x[/] ‮evil <script>alert(1)</script> <img src=x onerror=alert(1)>", "arguments": {"text": "=cmd|'' /C calc''!A0 \u001b[31m\u001b]0;title\u0007 [red]x[/] ‮evil <script>alert(1)</script> <img src=x onerror=alert(1)>"}}]', NULL, NULL);
INSERT INTO public.steps VALUES ('cc01-2', 'cc01', NULL, NULL, 'tool', '=cmd|'' /C calc''!A0 [31m]0;title [red]x[/] ‮evil <script>alert(1)</script> <img src=x onerror=alert(1)>', 'execute_tool', 'failed', '2026-01-03 04:04:05.001002+00', '2026-01-03 04:04:05.002002+00', 1, 1002, 2002, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'call_cc01_0_=cmd|'' /C calc''!A0 [31m]0;title [red]x[/] ‮evil <script>alert(1)</script> <img src=x onerror=alert(1)>', NULL, '00000000000003ea', NULL, 2, NULL, 'full', NULL, '=cmd|'' /C calc''!A0 [31m]0;title [red]x[/] ‮evil <script>alert(1)</script> <img src=x onerror=alert(1)>', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '{"text": "=cmd|'' /C calc''!A0 \u001b[31m\u001b]0;title\u0007 [red]x[/] ‮evil <script>alert(1)</script> <img src=x onerror=alert(1)>"}', NULL);
INSERT INTO public.steps VALUES ('cc01-3', 'cc01', NULL, NULL, 'llm', 'chat gpt-4o', 'chat', 'completed', '2026-01-03 04:04:05.002003+00', '2026-01-03 04:04:05.003003+00', 1, 2003, 3003, 'openai', 'gpt-4o', NULL, NULL, false, 1, 'stop', 100, 10, 0, NULL, NULL, 0.001, NULL, NULL, NULL, '00000000000007d3', NULL, 2, NULL, 'full', NULL, NULL, NULL, NULL, '{}', '<b>t</b>/?#', NULL, '{3101529248644274446}', '{8040366233896992576,8211803928826922965,-6867686656675951923,-3975214719227736092}', '=cmd|'' /C calc''!A0 [31m]0;title [red]x[/] ‮evil <script>alert(1)</script> <img src=x onerror=alert(1)>漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢漢', '[]', NULL, NULL);
INSERT INTO public.steps VALUES ('01a28aab1c0af9ede0ec7e1a6f02f847', '01a28aab1c0af9edcc5c747142eee5d1', NULL, NULL, 'decision', 'route', NULL, 'completed', '2026-12-18 19:39:59.382205+00', '2026-12-18 19:39:59.385709+00', 3.5039, 2, 3, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'v3', 'e0ec7e1a6f02f847', 'bee4f07874d9999e', 1, NULL, 'full', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '{"choice": "refund", "reason": "late", "alternatives": ["escalate"]}');
INSERT INTO public.steps VALUES ('01a28aab1c0af9ed268bbe09b3cdc167', '01a28aab1c0af9edcc5c747142eee5d1', NULL, NULL, 'retriever', 'manuals', 'retrieval', 'completed', '2026-12-18 19:39:59.389119+00', '2026-12-18 19:39:59.401679+00', 12.5601, 4, 5, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'v3', '268bbe09b3cdc167', 'bee4f07874d9999e', 1, NULL, 'full', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '"lamp"', '{"$a.b": 0.5}');
INSERT INTO public.steps VALUES ('01a28aab1c0af9edfe2b07983606176e', '01a28aab1c0af9edcc5c747142eee5d1', NULL, NULL, 'llm', 'chat gpt-4o', 'chat', 'failed', '2026-12-18 19:39:59.415391+00', '2026-12-18 19:39:59.44693+00', 31.5389, 6, 7, 'openai', 'gpt-4o', NULL, NULL, false, 1, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'v3', 'fe2b07983606176e', 'bee4f07874d9999e', 1, NULL, 'full', 'rate_limit', 'Slow down.', NULL, NULL, '{"endpoint": "https://api.openai.com/v1/chat/completions", "http_status": 429}', 't', NULL, NULL, '{6199215991148416910}', NULL, NULL, NULL, NULL);
INSERT INTO public.steps VALUES ('01a28aab1c0af9ed0c6055f18c858f32', '01a28aab1c0af9edcc5c747142eee5d1', NULL, NULL, 'llm', 'chat gpt-4o', 'chat', 'completed', '2026-12-18 19:39:59.480221+00', '2026-12-18 19:39:59.482489+00', 2.268, 8, 9, 'openai', 'gpt-4o', 'gpt-4o', 'chatcmpl-1', true, 1, 'stop', 10, 5, NULL, NULL, NULL, 0.000075, 2.2431, NULL, 'v3', '0c6055f18c858f32', 'bee4f07874d9999e', 1, NULL, 'full', NULL, NULL, NULL, NULL, '{"endpoint": "https://api.openai.com/v1/chat/completions", "parameters": {"temperature": 0.5}, "http_status": 200}', 't', 1869461214612049379, '{-3888953779260698511}', '{6199215991148416910}', 'ab', '[]', '{"user": "u", "stream": true, "temperature": 0.5}', NULL);
INSERT INTO public.steps VALUES ('01a28aab1cb55f2a6f5ffb1ca2b6b2b9', '01a28aab1cb55f2a14e4ddd2679c7526', NULL, NULL, 'llm', 'chat gpt-4o', 'chat', 'completed', '2026-12-18 19:39:59.550485+00', '2026-12-18 19:39:59.550653+00', 0.168, 2, 3, 'openai', 'gpt-4o', 'gpt-4o', 'chatcmpl-1', false, 1, 'stop', 10, 5, NULL, NULL, NULL, 0.000075, NULL, NULL, NULL, '6f5ffb1ca2b6b2b9', '83b325733c18180b', 1, NULL, 'full', NULL, NULL, NULL, NULL, '{"endpoint": "https://api.openai.com/v1/chat/completions", "http_status": 200}', 't', NULL, '{-3314168451571545940}', '{6199215991148416910}', 'hello', '[]', NULL, NULL);
ALTER TABLE ONLY public.messages
    ADD CONSTRAINT messages_pkey PRIMARY KEY (message_scope, message_id);
ALTER TABLE ONLY public.runs
    ADD CONSTRAINT runs_pkey PRIMARY KEY (run_id);
ALTER TABLE ONLY public.steps
    ADD CONSTRAINT steps_pkey PRIMARY KEY (run_id, step_id);
CREATE INDEX runs_by_name ON public.runs USING btree (graph_id, started_at, run_id);
CREATE INDEX runs_by_parent ON public.runs USING btree (parent_run_id) WHERE (parent_run_id IS NOT NULL);
CREATE INDEX runs_by_status ON public.runs USING btree (status, started_at, run_id) WHERE (status <> 'completed'::text);
CREATE INDEX runs_by_thread ON public.runs USING btree (thread_id, started_at, run_id) WHERE (thread_id IS NOT NULL);
CREATE INDEX runs_by_time ON public.runs USING btree (started_at, run_id);
CREATE INDEX runs_by_user ON public.runs USING btree (user_id, started_at, run_id) WHERE (user_id IS NOT NULL);
CREATE INDEX steps_by_message_scope ON public.steps USING btree (message_scope) WHERE (message_scope IS NOT NULL);
CREATE INDEX steps_model_calls ON public.steps USING btree (run_id, node_step_id) WHERE (kind = 'llm'::text);
