using System.Security.Cryptography;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using static Stakeout.Tests.Providers.StreamSamples;

namespace Stakeout.Tests.Providers;

/// <summary>From the bytes of a call to the step that a monitor records.</summary>
public sealed class DialectTests
{
    private static readonly JsonSerializerOptions PlainQuotes = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public static TheoryData<string> Providers => [.. ByProvider.Keys];

    [Theory]
    [MemberData(nameof(Providers))]
    public async Task Each_streaming_format_gives_the_same_step(string provider)
    {
        var (url, request, response) = ByProvider[provider];

        var step = await RecordAsync(url, request, response);

        var call = step.ModelCall;
        Assert.Equal(RecordStatus.Completed, step.Status);
        Assert.Equal(provider, call.Provider);
        Assert.True(call.Streamed);
        Assert.Equal("hi", Assert.Single(call.InputMessages).Text);
        Assert.Equal("Hello", call.OutputText);
        Assert.Equal(12, call.Usage.InputTokens);
        Assert.Equal(7, call.Usage.OutputTokens);
        Assert.Equal("f", Assert.Single(call.ToolCalls).Name);
        Assert.Equal("""{"a":1}""", Assert.Single(call.ToolCalls).Json);
    }

    [Fact]
    public Task Damaged_bodies_never_fault_a_reader() => Mutations.CheckAsync([.. ByProvider.Values], iterations: 3000);

    [Theory]
    [InlineData(
        """{"index":0,"id":"a","function":{"name":"f","arguments":"{\"x\":"}}""",
        """{"index":1,"id":"b","function":{"name":"g","arguments":"{\"y\""}}""",
        """{"index":0,"function":{"arguments":"1}"}}""",
        """{"index":1,"function":{"arguments":":2}"}}"""
    )]
    [InlineData(
        """{"index":0,"id":"a","function":{"name":"f","arguments":"{\"x\":1}"}}""",
        """{"index":0,"id":"b","function":{"name":"g","arguments":"{\"y\":2}"}}"""
    )]
    [InlineData(
        """{"id":"a","function":{"name":"f","arguments":"{\"x\""}}""",
        """{"function":{"arguments":":1}"}}""",
        """{"id":"b","function":{"name":"g","arguments":"{\"y\":2}"}}"""
    )]
    public async Task Parallel_tool_calls_in_fragments_stay_separate(params string[] fragments)
    {
        var stream = Wire.Events(
            fragments.Select(fragment => $$$"""{"choices":[{"delta":{"tool_calls":[{{{fragment}}}]}}]}""")
        );

        var step = await Wire.RecordAsync(Urls.Chat, ChatRequest, stream);

        Assert.Equal(
            ["""tool_call a f {"x":1}""", """tool_call b g {"y":2}"""],
            step.ModelCall.ToolCalls.Select(Read.Describe)
        );
    }

    [Fact]
    public async Task Usage_in_the_middle_of_a_stream_is_found()
    {
        var padding = Enumerable.Repeat(Wire.Delta("."), 9);
        const string Usage = """{"usage":{"prompt_tokens":3,"completion_tokens":4}}""";
        var stream = Wire.Events([.. padding, Usage, .. padding, """{"choices":[{"finish_reason":"stop"}]}"""]);

        var step = await Wire.RecordAsync(Urls.Chat, ChatRequest, stream);

        Assert.Equal(4, step.ModelCall.Usage.OutputTokens);
        Assert.Equal(new string('.', 18), step.ModelCall.OutputText);
    }

    [Fact]
    public async Task An_emoji_split_across_events_is_joined()
    {
        var stream = Wire.Events(
            """{"choices":[{"delta":{"content":"\ud83d"}}]}""",
            """{"choices":[{"delta":{"content":"\ude00"}}]}""",
            Wire.Delta(".")
        );

        var step = await Wire.RecordAsync(Urls.Chat, ChatRequest, stream);

        Assert.Equal("😀.", step.ModelCall.OutputText);
    }

    [Theory]
    [InlineData("]}\"")]
    [InlineData("ends in a backslash\\")]
    [InlineData("\\\"],\"model\":\"other\",\"x\":[")]
    public async Task What_follows_a_long_prompt_is_read_whatever_the_prompt_holds(string tricky)
    {
        var prompt = new string('x', 2000) + tricky;
        var request = new
        {
            messages = new[] { new { role = "user", content = prompt } },
            stop = new[] { tricky },
            model = "m",
        };

        var step = await Wire.RecordAsync(
            Urls.Chat,
            JsonSerializer.Serialize(request, PlainQuotes),
            Wire.Stream("plain", tricky)
        );

        var call = step.ModelCall;
        Assert.Equal("m", call.RequestModel);
        Assert.Equal([tricky], call.Parameters.StopSequences);
        Assert.Equal(prompt, Assert.Single(call.InputMessages).Text);
        Assert.Equal("plain" + tricky, call.OutputText);
    }

    [Fact]
    public async Task Keep_alive_comments_before_the_first_event_hide_no_usage()
    {
        var stream = ": wait\n\n: wait\n\n" + Encoding.UTF8.GetString(ByProvider["anthropic"].Response);

        var step = await Wire.RecordAsync(Urls.Anthropic, ChatRequest, stream);

        Assert.Equal(12, step.ModelCall.Usage.InputTokens);
    }

    [Fact]
    public async Task An_error_event_in_a_200_stream_is_a_failure()
    {
        const string Error = """{"type":"error","error":{"type":"overloaded_error","message":"Overloaded"}}""";

        var step = await Wire.RecordAsync(Urls.Anthropic, ChatRequest, $"event: error\ndata: {Error}\n\n");

        AssertFailed(step, "overloaded_error", "Overloaded");
    }

    [Fact]
    public async Task An_exception_frame_in_a_200_stream_is_a_failure()
    {
        var frame = AwsFrames.Frame(AwsFrames.Header(":exception-type", "throttlingException"), """{"message":"Too many"}""");

        var step = await RecordAsync(Urls.Converse, ChatRequest, frame);

        AssertFailed(step, "throttlingException", "Too many");
    }

    [Fact]
    public async Task A_stream_cut_short_is_a_failure()
    {
        var step = await Wire.RecordAsync(Urls.Chat, ChatRequest, Wire.Events(Wire.Delta("par")));

        AssertFailed(step, "incomplete_response", "The response ended before the model had finished.");
    }

    [Fact]
    public async Task A_gateways_error_page_is_a_failure()
    {
        var step = await Wire.RecordAsync(Urls.Chat, ChatRequest, "<h1>Bad gateway</h1>", status: 502);

        AssertFailed(step, "502", "<h1>Bad gateway</h1>");
    }

    [Fact]
    public async Task Sampling_parameters_are_recorded()
    {
        var step = await RecordRequestAsync("""{"temperature":0.5,"max_completion_tokens":9,"stop":"END","messages":[]}""");

        Assert.Equal(0.5, step.ModelCall.Parameters.Temperature);
        Assert.Equal(9, step.ModelCall.Parameters.MaxTokens);
        Assert.Equal(["END"], step.ModelCall.Parameters.StopSequences);
    }

    [Fact]
    public async Task Other_parameters_are_kept_as_the_steps_inputs()
    {
        var step = await RecordRequestAsync("""{"model":"m","reasoning_effort":"low","messages":[]}""");

        Assert.Equal("""{"reasoning_effort":"low"}""", step.InputsJson);
    }

    [Fact]
    public async Task A_tools_schema_is_recorded_even_where_it_names_a_secret()
    {
        var step = await RecordRequestAsync(
            """
            {"messages":[],"tools":[
              {"type":"function","function":{"name":"login","parameters":{"properties":{"password":{"type":"string"}}}}}]}
            """
        );

        Assert.Equal(
            """[{"type":"function","name":"login","parameters":{"properties":{"password":{"type":"string"}}}}]""",
            step.ModelCall.ToolDefinitionsJson
        );
    }

    [Fact]
    public async Task An_image_becomes_a_placeholder()
    {
        var image = new byte[3_000_000];
        new Random(1).NextBytes(image);
        var part =
            $$$"""{"type":"image_url","image_url":{"url":"data:image/png;base64,{{{Convert.ToBase64String(image)}}}"}}""";

        var step = await RecordRequestAsync($$"""{"messages":[{"role":"user","content":[{{part}}]}]}""");

        var hash = Convert.ToHexStringLower(SHA256.HashData(image));
        Assert.Equal(
            $$"""{"mime_type":"image/png","size":3000000,"sha256":"{{hash}}"}""",
            step.ModelCall.InputMessages[0].Parts[0].Json
        );
    }

    [Fact]
    public async Task A_part_of_an_unknown_type_is_kept()
    {
        var step = await RecordRequestAsync("""{"messages":[{"role":"user","content":[{"type":"hologram","x":1}]}]}""");

        Assert.Equal("hologram", step.ModelCall.InputMessages[0].Parts[0].Type);
    }

    [Fact]
    public async Task Earlier_tool_use_is_recorded_even_when_its_arguments_are_no_JSON()
    {
        var step = await RecordRequestAsync(
            """
            {"messages":[{"role":"assistant","tool_calls":[{"id":"c","function":{"name":"login","arguments":"not json"}}]},
                         {"role":"tool","tool_call_id":"c","content":"done"}]}
            """
        );

        var toolCall = step.ModelCall.InputMessages[0];
        var toolResult = step.ModelCall.InputMessages[1];
        Assert.Equal("\"not json\"", toolCall.Parts[0].Json);
        Assert.Equal("c", toolResult.Parts[0].Id);
        Assert.Equal("done", toolResult.Text);
    }

    [Theory]
    [InlineData("long stream")]
    [InlineData("large response")]
    [InlineData("large request")]
    [InlineData("deep request")]
    [InlineData("deep response")]
    public async Task Past_a_limit_the_step_has_only_its_numbers(string excess)
    {
        var deepMember = $"\"x\":{new string('[', 5000)}{new string(']', 5000)},";
        var request = excess switch
        {
            "large request" => $$"""{"messages":[{"role":"user","content":"{{LargeText()}}"}],"model":"gpt-4o"}""",
            "deep request" => Wire.Prompt().Insert(1, deepMember),
            _ => Wire.Prompt(),
        };
        var response = excess switch
        {
            "long stream" => Wire.Stream(Enumerable.Repeat("word ", 60_000)),
            "large response" => Wire.Answer(LargeText()),
            "deep response" => Wire.Answer().Insert(1, deepMember),
            _ => Wire.Answer(),
        };

        var step = await Wire.RecordAsync(Urls.Chat, request, response, options => options.MaxBodyBytes = 100_000);

        Assert.Equal(ContentState.OverLimit, step.ContentState);
        Assert.Equal(RecordStatus.Completed, step.Status);
        Assert.Equal("gpt-4o", step.ModelCall.RequestModel);
        Assert.Equal(10, step.ModelCall.Usage.InputTokens);
        Assert.Equal(5, step.ModelCall.Usage.OutputTokens);
        Assert.Empty(step.ModelCall.InputMessages);
        Assert.Empty(step.ModelCall.OutputMessages);
    }

    [Fact]
    public async Task A_custom_dialect_reads_its_own_format()
    {
        var call = await AskAsync(_ => { });

        Assert.Equal("llm.corp.example", call.Provider);
        Assert.Equal("hi", call.InputMessages[0].Text);
        Assert.Equal("hello", call.OutputText);
        Assert.Equal(3, call.Usage.InputTokens);
    }

    [Fact]
    public async Task A_token_extractor_overrides_only_the_counts_that_it_gives()
    {
        var call = await AskAsync(options =>
            options.TokenExtractor = (_, response) => new() { OutputTokens = response.GetProperty("used")[1].GetInt64() }
        );

        Assert.Equal(3, call.Usage.InputTokens);
        Assert.Equal(4, call.Usage.OutputTokens);
    }

    private static string LargeText() => new('x', 5_000_000);

    private static void AssertFailed(StepRecord step, string errorType, string error)
    {
        Assert.Equal(RecordStatus.Failed, step.Status);
        Assert.Equal(errorType, step.ErrorType);
        Assert.Equal(error, step.Error);
    }

    private static Task<StepRecord> RecordRequestAsync(string request) => Wire.RecordAsync(Urls.Chat, request, Wire.Answer());

    private static async Task<StepRecord> RecordAsync(string url, string request, byte[] response)
    {
        await using var rig = new Rig();
        using var client = rig.Client(new CannedTransport(response));
        await client.PostAsync(url, new StringContent(request));
        return await rig.StepAsync();
    }

    private static async Task<ModelCall> AskAsync(Action<StakeoutOptions> configure)
    {
        var step = await Wire.RecordAsync(
            "https://llm.corp.example/ask",
            """{"q":"hi"}""",
            """{"a":"hello","used":[3,4]}""",
            options =>
            {
                options.Dialects.Add(new AskDialect());
                configure(options);
            }
        );
        return step.ModelCall;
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
