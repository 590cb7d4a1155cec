using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.RegularExpressions;
using Stakeout.Playback.Wire;
using Stakeout.Providers;

namespace Stakeout.Playback.Replies;

/// <summary>Writes a reply in the format of the request that it answers. A stream comes a word at a time.</summary>
internal sealed partial class ReplyWriter(ModelReply reply, string? model, bool isStreamed)
{
    private const long Created = 1_760_000_000;

    private static readonly JsonSerializerOptions Options = new()
    {
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    };

    private readonly long _input = reply.Usage?.InputTokens ?? 0,
        _output = reply.Usage?.OutputTokens ?? 0,
        _cached = reply.Usage?.CacheReadTokens ?? 0,
        _written = reply.Usage?.CacheCreationTokens ?? 0;
    private readonly string[] _words = reply.Text is null ? [] : WordStart().Split(reply.Text);
    private readonly (string Id, string Name, string Arguments)[] _calls =
    [
        .. reply.Calls.Select((call, index) => (call.Id ?? $"call_{index + 1}", call.Name ?? "", call.Json ?? "{}")),
    ];

    /// <summary>Null for a format that it cannot write.</summary>
    public static WireResponse? Write(WireRequest request, ModelRequest asked, ModelReply reply)
    {
        var writer = new ReplyWriter(reply, reply.Model ?? asked.Model, asked.Stream);
        var path = UrlPaths.Of(request.Url);
        return ModelPaths.IsOpenAIChat(path) ? writer.OpenAIChat()
            : ModelPaths.IsOpenAIResponses(path) ? writer.OpenAIResponses()
            : ModelPaths.IsGemini(path) ? writer.Gemini(request.Url)
            : path.EndsWith("/v1/messages") ? writer.Anthropic()
            : path.EndsWith("/api/chat") ? writer.Ollama()
            : null;
    }

    public static string CannotAnswer(WireRequest request) =>
        $"{request} cannot be answered from a script or a stored run, which speak only chat in OpenAI's, Anthropic's, Gemini's and Ollama's formats. Record it with a cassette.";

    [GeneratedRegex(@"(?<=\S)(?=\s)")]
    private static partial Regex WordStart();

    private static string Json(object value) => JsonSerializer.Serialize(value, Options);

    private static WireResponse Whole(object document) => WireResponse.Text(200, "application/json", Json(document));

    private static WireResponse Events(IEnumerable<object> events, string end = "") =>
        WireResponse.Text(
            200,
            "text/event-stream",
            string.Concat(
                events.Select(data =>
                    JsonSerializer.SerializeToElement(data, Options) is var json && json.TryGetProperty("type", out var type)
                        ? $"event: {type}\ndata: {json}\n\n"
                        : $"data: {json}\n\n"
                )
            ) + end
        );

    private WireResponse OpenAIChat()
    {
        var calls =
            _calls.Length == 0
                ? null
                : _calls
                    .Select(
                        (call, index) =>
                            new
                            {
                                index,
                                id = call.Id,
                                type = "function",
                                function = new { name = call.Name, arguments = call.Arguments },
                            }
                    )
                    .ToArray();
        var usage = new
        {
            prompt_tokens = _input,
            completion_tokens = _output,
            total_tokens = _input + _output,
            prompt_tokens_details = new { cached_tokens = _cached },
        };
        var finish_reason =
            reply.IsTruncated ? "length"
            : calls is null ? "stop"
            : "tool_calls";
        return !isStreamed
            ? Whole(
                Document(
                    [
                        new
                        {
                            index = 0,
                            message = new
                            {
                                role = "assistant",
                                content = reply.Text,
                                tool_calls = calls,
                            },
                            finish_reason,
                        },
                    ],
                    usage
                )
            )
            : Events(
                [
                    .. _words.Select(word => Document([new { index = 0, delta = new { role = "assistant", content = word } }])),
                    .. calls?.Select(call =>
                        Document([new { index = 0, delta = new { role = "assistant", tool_calls = new[] { call } } }])
                    )
                        ?? [],
                    Document([
                        new
                        {
                            index = 0,
                            delta = new { },
                            finish_reason,
                        },
                    ]),
                    Document([], usage),
                ],
                "data: [DONE]\n\n"
            );

        object Document(object[] choices, object? usage = null) =>
            new
            {
                id = "chatcmpl-scripted",
                @object = isStreamed ? "chat.completion.chunk" : "chat.completion",
                created = Created,
                model,
                choices,
                usage,
            };
    }

    private WireResponse OpenAIResponses()
    {
        object[] items =
        [
            .. reply.Text is null
                ? []
                : new[]
                {
                    new
                    {
                        type = "message",
                        id = "msg_1",
                        status = "completed",
                        role = "assistant",
                        content = new[]
                        {
                            new
                            {
                                type = "output_text",
                                text = reply.Text,
                                annotations = Array.Empty<object>(),
                            },
                        },
                    },
                },
            .. _calls.Select(call => new
            {
                type = "function_call",
                id = $"fc_{call.Id}",
                call_id = call.Id,
                name = call.Name,
                arguments = call.Arguments,
                status = "completed",
            }),
        ];
        var usage = new
        {
            input_tokens = _input,
            input_tokens_details = new { cached_tokens = _cached },
            output_tokens = _output,
            output_tokens_details = new { reasoning_tokens = 0 },
            total_tokens = _input + _output,
        };
        var status = reply.IsTruncated ? "incomplete" : "completed";
        return !isStreamed
            ? Whole(Response(status, items, usage))
            : Events([
                new { type = "response.created", response = Response("in_progress", [], null) },
                .. items.SelectMany(
                    (item, output_index) =>
                        new object[]
                        {
                            new
                            {
                                type = "response.output_item.added",
                                output_index,
                                item,
                            },
                        }
                            .Concat(
                                output_index > 0
                                    ? []
                                    : _words.Select(delta => new
                                    {
                                        type = "response.output_text.delta",
                                        item_id = "msg_1",
                                        output_index,
                                        content_index = 0,
                                        delta,
                                    })
                            )
                            .Append(
                                new
                                {
                                    type = "response.output_item.done",
                                    output_index,
                                    item,
                                }
                            )
                ),
                new { type = $"response.{status}", response = Response(status, items, usage) },
            ]);

        object Response(string status, object[] output, object? usage) =>
            new
            {
                id = "resp_scripted",
                @object = "response",
                created_at = Created,
                status,
                model,
                output,
                usage,
                incomplete_details = status == "incomplete" ? new { reason = "max_output_tokens" } : null,
            };
    }

    private WireResponse Anthropic()
    {
        var stop_reason =
            reply.IsTruncated ? "max_tokens"
            : _calls.Length > 0 ? "tool_use"
            : "end_turn";
        var usage = new
        {
            input_tokens = Math.Max(_input - _cached - _written, 0),
            output_tokens = _output,
            cache_read_input_tokens = _cached,
            cache_creation_input_tokens = _written,
        };
        (object Whole, object Start, object[] Deltas)[] blocks =
        [
            .. reply.Text is null
                ? []
                : new (object, object, object[])[]
                {
                    (
                        new { type = "text", text = reply.Text },
                        new { type = "text", text = "" },
                        [.. _words.Select(text => new { type = "text_delta", text })]
                    ),
                },
            .. _calls.Select(call =>
                (
                    ToolUse(call, call.Arguments),
                    ToolUse(call, "{}"),
                    new object[] { new { type = "input_json_delta", partial_json = call.Arguments } }
                )
            ),
        ];
        return !isStreamed
            ? Whole(Message([.. blocks.Select(block => block.Whole)], stop_reason))
            : Events([
                new { type = "message_start", message = Message([], null) },
                .. blocks.SelectMany(
                    (block, index) =>
                        block
                            .Deltas.Select(
                                object (delta) =>
                                    new
                                    {
                                        type = "content_block_delta",
                                        index,
                                        delta,
                                    }
                            )
                            .Prepend(
                                new
                                {
                                    type = "content_block_start",
                                    index,
                                    content_block = block.Start,
                                }
                            )
                            .Append(new { type = "content_block_stop", index })
                ),
                new
                {
                    type = "message_delta",
                    delta = new { stop_reason },
                    usage,
                },
                new { type = "message_stop" },
            ]);

        object Message(object[] content, string? stop_reason) =>
            new
            {
                id = "msg_scripted",
                type = "message",
                role = "assistant",
                model,
                content,
                stop_reason,
                usage,
            };

        static object ToolUse((string Id, string Name, string) call, string input) =>
            new
            {
                type = "tool_use",
                id = call.Id,
                name = call.Name,
                input = JsonElement.Parse(input),
                caller = new { type = "direct" },
            };
    }

    private WireResponse Gemini(Uri url)
    {
        object[] calls =
        [
            .. _calls.Select(call => new
            {
                functionCall = new
                {
                    id = call.Id,
                    name = call.Name,
                    args = JsonElement.Parse(call.Arguments),
                },
            }),
        ];
        var last = Document(
            [
                .. (isStreamed ? _words.TakeLast(1) : new[] { reply.Text }.OfType<string>()).Select(text => new { text }),
                .. calls,
            ],
            isLast: true
        );
        object[] stream = [.. _words.SkipLast(1).Select(text => Document([new { text }], isLast: false)), last];
        return !isStreamed ? Whole(last)
            : url.Query.Contains("alt=sse", StringComparison.Ordinal) ? Events(stream)
            : Whole(stream);

        object Document(object[] parts, bool isLast) =>
            new
            {
                candidates = new[]
                {
                    new
                    {
                        content = new { role = "model", parts },
                        finishReason = !isLast ? null
                        : reply.IsTruncated ? "MAX_TOKENS"
                        : "STOP",
                        index = 0,
                    },
                },
                usageMetadata = isLast
                    ? new
                    {
                        promptTokenCount = _input,
                        candidatesTokenCount = _output,
                        cachedContentTokenCount = _cached,
                        totalTokenCount = _input + _output,
                    }
                    : null,
                modelVersion = model,
            };
    }

    private WireResponse Ollama()
    {
        var tool_calls =
            _calls.Length == 0
                ? null
                : _calls
                    .Select(call => new
                    {
                        id = call.Id,
                        function = new { name = call.Name, arguments = JsonElement.Parse(call.Arguments) },
                    })
                    .ToArray();
        var created_at = DateTimeOffset.FromUnixTimeSeconds(Created);
        var last = new
        {
            model,
            created_at,
            message = new
            {
                role = "assistant",
                content = isStreamed ? "" : reply.Text ?? "",
                tool_calls,
            },
            done = true,
            done_reason = reply.IsTruncated ? "length" : "stop",
            prompt_eval_count = _input,
            eval_count = _output,
        };
        return !isStreamed
            ? Whole(last)
            : WireResponse.Text(
                200,
                "application/x-ndjson",
                string.Concat(
                    _words
                        .Select(content =>
                            Json(
                                new
                                {
                                    model,
                                    created_at,
                                    message = new { role = "assistant", content },
                                    done = false,
                                }
                            )
                        )
                        .Append(Json(last))
                        .Select(line => line + "\n")
                )
            );
    }
}
