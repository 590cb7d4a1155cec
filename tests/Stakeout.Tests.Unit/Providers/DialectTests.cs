using System.Buffers.Binary;
using System.IO.Hashing;
using System.Text;
using System.Text.Json;

namespace Stakeout.Tests.Providers;

public sealed class DialectTests
{
    private const string Anthropic = "https://api.anthropic.com/v1/messages";
    private const string Gemini =
        "https://generativelanguage.googleapis.com/v1beta/models/gemini-2.5-flash:streamGenerateContent";
    private const string Bedrock = "https://bedrock-runtime.us-east-1.amazonaws.com/model/us.amazon.nova-pro-v1%3A0/";
    private const string Chat = """{"model":"m","messages":[{"role":"user","content":"hi"}]}""";

    private static readonly JsonSerializerOptions PlainQuotes = new()
    {
        Encoder = System.Text.Encodings.Web.JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    // Each says "Hello", calls f({"a":1}) and stops, with 12 tokens in and 7 out.
    private static readonly Dictionary<string, (string Url, string Request, byte[] Response)> Exchanges = new()
    {
        ["openai"] = (
            Wire.ChatUrl,
            Chat,
            Events(
                """{"choices":[{"delta":{"content":"Hel"}}],"usage":{"prompt_tokens":12,"completion_tokens":1}}""",
                """{"choices":[{"delta":{"content":"lo","tool_calls":[{"index":0,"id":"c","function":{"name":"f","arguments":"{\"a\":1}"}}]},"finish_reason":"tool_calls"}],"usage":{"prompt_tokens":12,"completion_tokens":7}}"""
            )
        ),
        ["azure.ai.openai"] = (
            "https://x.openai.azure.com/openai/v1/responses",
            """{"model":"m","input":"hi"}""",
            Events(
                """{"type":"response.output_text.delta","delta":"Hello"}""",
                """{"type":"response.completed","response":{"status":"completed","output":[{"type":"message","content":[{"type":"output_text","text":"Hello"}]},{"type":"function_call","call_id":"c","name":"f","arguments":"{\"a\":1}"}],"usage":{"input_tokens":12,"output_tokens":7}}}"""
            )
        ),
        ["anthropic"] = (
            Anthropic,
            Chat,
            Events(
                """{"type":"message_start","message":{"usage":{"input_tokens":2,"cache_read_input_tokens":10,"output_tokens":1}}}""",
                """{"type":"content_block_delta","index":0,"delta":{"text":"Hello"}}""",
                """{"type":"content_block_start","index":1,"content_block":{"type":"tool_use","id":"c","name":"f","input":{}}}""",
                """{"type":"content_block_delta","index":1,"delta":{"partial_json":"{\"a\":1}"}}""",
                """{"type":"message_delta","delta":{"stop_reason":"tool_use"},"usage":{"output_tokens":7}}"""
            )
        ),
        ["gcp.gemini"] = (
            Gemini,
            """{"contents":[{"parts":[{"text":"hi"}]}]}""",
            Encoding.UTF8.GetBytes(
                """
                [{"candidates":[{"content":{"parts":[{"text":"hmm","thought":true},{"text":"Hello"}]}}]},
                 {"candidates":[{"content":{"parts":[{"functionCall":{"name":"f","args":{"a":1}}}]},"finishReason":"STOP"}],"usageMetadata":{"promptTokenCount":12,"candidatesTokenCount":3,"thoughtsTokenCount":4}}]
                """
            )
        ),
        ["aws.bedrock"] = (
            Bedrock + "converse-stream",
            """{"messages":[{"role":"user","content":[{"text":"hi"}]}]}""",
            Frames(
                ":event-type",
                """{"contentBlockIndex":0,"delta":{"text":"Hello"}}""",
                """{"contentBlockIndex":1,"start":{"toolUse":{"toolUseId":"c","name":"f"}}}""",
                """{"contentBlockIndex":1,"delta":{"toolUse":{"input":"{\"a\":1}"}}}""",
                """{"stopReason":"tool_use"}""",
                """{"usage":{"inputTokens":12,"outputTokens":7}}"""
            )
        ),
        ["ollama"] = (
            "http://localhost:11434/api/chat",
            Chat,
            Encoding.UTF8.GetBytes(
                """
                {"message":{"content":"Hello","tool_calls":[{"function":{"name":"f","arguments":{"a":1}}}]},"done":false}
                {"message":{"content":""},"done":true,"done_reason":"stop","prompt_eval_count":12,"eval_count":7}
                """
            )
        ),
        ["cohere"] = (
            "https://api.cohere.com/v2/chat",
            Chat,
            Events(
                """{"type":"content-delta","delta":{"message":{"content":{"text":"Hello"}}}}""",
                """{"type":"tool-call-start","index":0,"delta":{"message":{"tool_calls":{"id":"c","function":{"name":"f","arguments":"{\"a\":1}"}}}}}""",
                """{"type":"message-end","delta":{"finish_reason":"TOOL_CALL","usage":{"billed_units":{"input_tokens":12,"output_tokens":7},"tokens":{"input_tokens":900}}}}"""
            )
        ),
    };

    public static TheoryData<string> Providers => [.. Exchanges.Keys];

    [Theory]
    [MemberData(nameof(Providers))]
    public async Task Each_streaming_format_gives_text_tools_and_the_last_usage(string provider)
    {
        var (url, request, response) = Exchanges[provider];

        var step = await RecordAsync(url, request, response);

        var call = step.ModelCall;
        Assert.Equal(
            (provider, RecordStatus.Completed, true, "hi", "Hello"),
            (call.Provider, step.Status, call.Streamed, call.InputMessages.Single().Text, call.OutputText)
        );
        Assert.Equal(
            (12, 7, "f", """{"a":1}"""),
            (call.Usage.InputTokens, call.Usage.OutputTokens, call.ToolCalls.Single().Name, call.ToolCalls.Single().Json)
        );
    }

    [Fact]
    public Task Damaged_bodies_never_fault_a_reader() => Mutations.CheckAsync([.. Exchanges.Values], iterations: 3000);

    [Theory]
    [InlineData(
        """{"index":0,"id":"a","function":{"name":"f","arguments":"{\"x\":"}}|{"index":1,"id":"b","function":{"name":"g","arguments":"{\"y\""}}|{"index":0,"function":{"arguments":"1}"}}|{"index":1,"function":{"arguments":":2}"}}"""
    )]
    [InlineData(
        """{"index":0,"id":"a","function":{"name":"f","arguments":"{\"x\":1}"}}|{"index":0,"id":"b","function":{"name":"g","arguments":"{\"y\":2}"}}"""
    )]
    [InlineData(
        """{"id":"a","function":{"name":"f","arguments":"{\"x\""}}|{"function":{"arguments":":1}"}}|{"id":"b","function":{"name":"g","arguments":"{\"y\":2}"}}"""
    )]
    public async Task Parallel_tool_calls_in_fragments_stay_separate(string fragments)
    {
        var step = await Wire.RecordAsync(
            Wire.ChatUrl,
            Chat,
            Wire.Events(fragments.Split('|').Select(f => $$$"""{"choices":[{"delta":{"tool_calls":[{{{f}}}]}}]}"""))
        );

        Assert.Equal(["""a f {"x":1}""", """b g {"y":2}"""], step.ModelCall.ToolCalls.Select(c => $"{c.Id} {c.Name} {c.Json}"));
    }

    [Fact]
    public async Task Usage_in_the_middle_of_a_stream_and_an_emoji_split_across_chunks_are_found()
    {
        string[] padding = [.. Enumerable.Repeat(Wire.Delta("."), 9)];
        var step = await Wire.RecordAsync(
            Wire.ChatUrl,
            Chat,
            Wire.Events([
                """{"choices":[{"delta":{"content":"\ud83d"}}]}""",
                """{"choices":[{"delta":{"content":"\ude00"}}]}""",
                .. padding,
                """{"usage":{"prompt_tokens":3,"completion_tokens":4}}""",
                .. padding,
                """{"choices":[{"finish_reason":"stop"}]}""",
            ])
        );

        Assert.Equal((4, "😀" + new string('.', 18)), (step.ModelCall.Usage.OutputTokens, step.ModelCall.OutputText));
    }

    [Theory]
    [InlineData("]}\"")]
    [InlineData("ends in a backslash\\")]
    [InlineData("\\\"],\"model\":\"other\",\"x\":[")]
    public async Task What_follows_a_long_prompt_is_read_whatever_the_prompt_holds(string tricky)
    {
        var text = new string('x', 2000) + tricky;
        var request = JsonSerializer.Serialize(
            new
            {
                messages = new[] { new { role = "user", content = text } },
                stop = new[] { tricky },
                model = "m",
            },
            PlainQuotes
        );

        var call = (await Wire.RecordAsync(Wire.ChatUrl, request, Wire.Stream("plain", tricky))).ModelCall;

        Assert.Equal(
            ("m", tricky, text, "plain" + tricky),
            (call.RequestModel, call.Parameters.StopSequences.Single(), call.InputMessages.Single().Text, call.OutputText)
        );
    }

    [Fact]
    public async Task Keep_alive_comments_before_the_first_event_hide_no_usage()
    {
        var stream = ": wait\n\n: wait\n\n" + Encoding.UTF8.GetString(Exchanges["anthropic"].Response);

        Assert.Equal(12, (await Wire.RecordAsync(Anthropic, Chat, stream)).ModelCall.Usage.InputTokens);
    }

    [Fact]
    public async Task An_error_inside_a_200_stream_or_a_stream_cut_short_is_a_failure()
    {
        var overloaded = await Wire.RecordAsync(
            Anthropic,
            Chat,
            "event: error\ndata: {\"type\":\"error\",\"error\":{\"type\":\"overloaded_error\",\"message\":\"Overloaded\"}}\n\n"
        );
        var throttled = await RecordAsync(
            Bedrock + "converse-stream",
            Chat,
            Frames(":exception-type", """{"message":"Too many"}""")
        );
        var cut = await Wire.RecordAsync(Wire.ChatUrl, Chat, Wire.Events(Wire.Delta("par")));
        var page = await Wire.RecordAsync(Wire.ChatUrl, Chat, "<h1>Bad gateway</h1>", status: 502);

        Assert.Equal(
            [
                "overloaded_error Overloaded",
                "name Too many",
                "incomplete_response The response ended before the model had finished.",
                "502 <h1>Bad gateway</h1>",
            ],
            new[] { overloaded, throttled, cut, page }
                .Where(s => s.Status == RecordStatus.Failed)
                .Select(s => $"{s.ErrorType} {s.Error}")
        );
    }

    [Fact]
    public async Task Parameters_tools_and_history_are_recorded_and_images_become_placeholders()
    {
        var image = new byte[3_000_000];
        new Random(1).NextBytes(image);
        var call = await Wire.RecordAsync(
            Wire.ChatUrl,
            $$$"""
            {"model":"m","temperature":0.5,"max_completion_tokens":9,"stop":"END","reasoning_effort":"low",
             "tools":[{"type":"function","function":{"name":"login","parameters":{"properties":{"password":{"type":"string"} } } } }],
             "messages":[{"role":"user","content":[{"type":"image_url","image_url":{"url":"data:image/png;base64,{{{Convert.ToBase64String(
                image
            )}}}"}},{"type":"hologram","x":1}]},
                         {"role":"assistant","tool_calls":[{"id":"c","function":{"name":"login","arguments":"not json"}}]},{"role":"tool","tool_call_id":"c","content":"done"}]}
            """,
            Wire.Answer()
        );

        var (parameters, messages) = (call.ModelCall.Parameters, call.ModelCall.InputMessages);
        Assert.Equal((0.5, 9, "END"), (parameters.Temperature, parameters.MaxTokens, parameters.StopSequences.Single()));
        Assert.Contains("\"reasoning_effort\":\"low\"", call.InputsJson);
        Assert.Equal(
            """[{"type":"function","name":"login","parameters":{"properties":{"password":{"type":"string"}}}}]""",
            call.ModelCall.ToolDefinitionsJson
        );
        Assert.Equal(
            $$"""{"mime_type":"image/png","size":3000000,"sha256":"{{Convert.ToHexStringLower(System.Security.Cryptography.SHA256.HashData(image))}}"}""",
            messages[0].Parts[0].Json
        );
        Assert.Equal(
            ("hologram", "\"not json\"", "c", "done"),
            (messages[0].Parts[1].Type, messages[1].Parts[0].Json, messages[2].Parts[0].Id, messages[2].Text)
        );
    }

    [Theory]
    [InlineData("long stream")]
    [InlineData("large response")]
    [InlineData("large request")]
    [InlineData("deep request")]
    [InlineData("deep response")]
    public async Task Past_a_limit_the_step_has_its_numbers_and_no_content(string excess)
    {
        var (large, deep) = (new string('x', 5_000_000), $"\"x\":{new string('[', 5000)}{new string(']', 5000)},");
        var (request, response) = excess switch
        {
            "long stream" => (Wire.Prompt(), Wire.Stream(Enumerable.Repeat("word ", 60_000))),
            "large response" => (Wire.Prompt(), Wire.Answer(large)),
            "large request" => ($$"""{"messages":[{"role":"user","content":"{{large}}"}],"model":"gpt-4o"}""", Wire.Answer()),
            "deep request" => (Wire.Prompt().Insert(1, deep), Wire.Answer()),
            _ => (Wire.Prompt(), Wire.Answer().Insert(1, deep)),
        };

        var step = await Wire.RecordAsync(Wire.ChatUrl, request, response, o => o.MaxBodyBytes = 100_000);

        Assert.Equal(
            (ContentState.OverLimit, RecordStatus.Completed, "gpt-4o", 10, 5),
            (
                step.ContentState,
                step.Status,
                step.ModelCall.RequestModel,
                step.ModelCall.Usage.InputTokens,
                step.ModelCall.Usage.OutputTokens
            )
        );
        Assert.Empty(step.ModelCall.InputMessages.Concat(step.ModelCall.OutputMessages));
    }

    [Fact]
    public async Task A_custom_dialect_and_a_token_extractor_extend_the_readers()
    {
        var step = await Wire.RecordAsync(
            "https://llm.corp.example/ask",
            """{"q":"hi"}""",
            """{"a":"hello","used":[3,4]}""",
            options =>
            {
                options.Dialects.Add(new AskDialect());
                options.TokenExtractor = (_, response) => new() { OutputTokens = response.GetProperty("used")[1].GetInt64() };
            }
        );

        var call = step.ModelCall;
        Assert.Equal(
            ("llm.corp.example", "hi", "hello", 3, 4),
            (call.Provider, call.InputMessages[0].Text, call.OutputText, call.Usage.InputTokens, call.Usage.OutputTokens)
        );
    }

    private static byte[] Events(params string[] data) => Encoding.UTF8.GetBytes(Wire.Events(data));

    private static byte[] Frames(string header, params string[] payloads) =>
        [
            .. payloads.SelectMany(payload =>
            {
                byte[] headers = [(byte)header.Length, .. Encoding.UTF8.GetBytes(header), 7, 0, 4, .. "name"u8];
                byte[] frame = [.. new byte[12], .. headers, .. Encoding.UTF8.GetBytes(payload), .. new byte[4]];
                BinaryPrimitives.WriteInt32BigEndian(frame, frame.Length);
                BinaryPrimitives.WriteInt32BigEndian(frame.AsSpan(4), headers.Length);
                BinaryPrimitives.WriteUInt32BigEndian(frame.AsSpan(8), Crc32.HashToUInt32(frame.AsSpan(0, 8)));
                BinaryPrimitives.WriteUInt32BigEndian(frame.AsSpan(^4), Crc32.HashToUInt32(frame.AsSpan(..^4)));
                return frame;
            }),
        ];

    private static async Task<StepRecord> RecordAsync(string url, string request, byte[] response)
    {
        await using var rig = new Rig();
        await rig.Client(new CannedTransport(response)).PostAsync(url, new StringContent(request));
        return await rig.StepAsync();
    }

    private sealed class AskDialect : ModelDialect
    {
        public override string DefaultProvider => "ask";

        public override bool MatchesPath(ReadOnlySpan<char> path) => path is "/ask";

        public override bool ReadRequest(Uri uri, JsonElement body, ModelRequest request)
        {
            request.AddMessage(new("user", [MessagePart.FromText(body.GetProperty("q").GetString())]));
            return true;
        }

        public override void ReadResponse(JsonElement document, ModelResponse response)
        {
            response.AppendText(document.GetProperty("a").GetString());
            response.ReportUsage(new() { InputTokens = document.GetProperty("used")[0].GetInt64(), OutputTokens = 0 });
        }
    }
}
