using System.Text;
using Stakeout.Providers;
using Stakeout.Providers.Framing;

namespace Stakeout.Tests.Providers;

public sealed class ResponseReaderTests
{
    [Theory]
    [InlineData(" {}", "text/event-stream", 200, nameof(ResponseFormat.JsonObject))]
    [InlineData("{\n}\n", null, 200, nameof(ResponseFormat.JsonObject))]
    [InlineData("{}\r\n{}", "application/json", 200, nameof(ResponseFormat.JsonLines))]
    [InlineData("{}", "application/x-ndjson", 200, nameof(ResponseFormat.JsonLines))]
    [InlineData("{}", "application/x-ndjson", 400, nameof(ResponseFormat.JsonObject))]
    [InlineData("[{}]", null, 200, nameof(ResponseFormat.JsonArray))]
    [InlineData("data: {}", "application/json", 200, nameof(ResponseFormat.ServerSentEvents))]
    [InlineData("retry: 1", null, 200, nameof(ResponseFormat.ServerSentEvents))]
    [InlineData("ping", "text/event-stream", 200, nameof(ResponseFormat.ServerSentEvents))]
    [InlineData("Bad gateway", "text/event-stream", 502, nameof(ResponseFormat.Unknown))]
    public void The_bytes_decide_the_format_before_the_content_type(string body, string mediaType, int status, string expected)
    {
        var source = Read.Source(Read.BodyOf(body)) with { MediaType = mediaType, Status = status };

        Assert.Equal(expected, source.DetectFormat().ToString());
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_lone_object_without_a_finish_reason_is_complete_unless_a_stream_was_asked_for(bool askedForStream)
    {
        var source = Read.Source(Read.BodyOf("""{"message":{"content":"Hel"}}""")) with { AskedForStream = askedForStream };

        Assert.Equal(!askedForStream, Read.Summary(Urls.Ollama, source).IsComplete);
    }

    [Fact]
    public void Usage_alone_does_not_complete_a_stream_that_came_as_a_lone_object()
    {
        var source = Read.Source(Read.BodyOf("""{"usage":{"inputTokens":1}}""")) with { AskedForStream = true };

        Assert.False(Read.Summary(Urls.Converse, source).IsComplete);
    }

    [Fact]
    public void Broken_JSON_is_not_complete() => Assert.False(Read.Summary(Urls.Chat, """{"choices":[""").IsComplete);

    [Fact]
    public void The_middle_of_a_long_stream_is_not_parsed_for_its_summary()
    {
        string[] padding = [.. Enumerable.Repeat("{}", 9)];
        const string Last = """{"done":true,"done_reason":"stop","prompt_eval_count":1,"eval_count":2}""";
        var stream = string.Join('\n', [.. padding, """{"model":"in the middle"}""", .. padding, Last]);

        var response = Read.Summary(Urls.Ollama, stream);

        Assert.Null(response.Model);
        Assert.Equal(2, response.Usage.OutputTokens);
    }

    [Fact]
    public void A_choice_that_ends_in_the_middle_of_a_stream_has_its_finish_reason()
    {
        var padding = Enumerable.Repeat("""{"choices":[{"index":1,"delta":{"content":"."}}]}""", 9);
        const string SecondEnds = """{"choices":[{"index":1,"finish_reason":"length"}]}""";
        var stream = Wire.Events([.. padding, SecondEnds]) + Wire.Stream(Enumerable.Repeat(".", 9));

        Assert.Equal(["stop", "length"], Read.Summary(Urls.Chat, stream).FinishReasons);
    }

    [Fact]
    public void Usage_is_salvaged_from_the_tail_of_an_array()
    {
        var items = string.Concat(Enumerable.Repeat("""{"candidates":[]},""", 100));
        var body = Read.EndsOf($$$"""[{{{items}}}{"usageMetadata":{"candidatesTokenCount":7}}]""", bytesAtEachEnd: 100);

        Assert.Equal(7, Read.Summary(Urls.Gemini, Read.Source(body)).Usage.OutputTokens);
    }

    [Fact]
    public void An_error_event_that_is_no_JSON_gives_its_text() =>
        Assert.Equal("Upstream died", Read.Summary(Urls.Chat, "event: error\ndata: Upstream died\n\n").ErrorMessage);

    [Fact]
    public void A_long_error_page_is_cut()
    {
        var source = Read.Source(Read.BodyOf(new string('x', 5000))) with { Status = 502 };

        Assert.Equal(4096, Read.Summary(Urls.Chat, source).ErrorMessage.Length);
    }

    [Fact]
    public void An_error_wrapped_in_an_array_is_no_stream()
    {
        var source = Read.Source(Read.BodyOf("""[{"error":{"message":"No"}}]""")) with { Status = 400 };

        var response = Read.Summary(Urls.Gemini, source);

        Assert.Equal("No", response.ErrorMessage);
        Assert.False(response.Streamed);
    }

    [Fact]
    public void An_event_wrapped_in_base64_is_unwrapped()
    {
        var wrapped = Convert.ToBase64String(Encoding.UTF8.GetBytes("""{"usage":{"output_tokens":7}}"""));
        var body = new Body(AwsFrames.Events($$"""{"bytes":"{{wrapped}}"}"""));

        Assert.Equal(7, Read.Summary(Urls.Anthropic, Read.Source(body)).Usage.OutputTokens);
    }

    [Fact]
    public void An_error_in_a_frames_headers_is_read()
    {
        byte[] headers = [.. AwsFrames.Header(":error-code", "Internal"), .. AwsFrames.Header(":error-message", "Oops")];

        var response = Read.Summary(Urls.Converse, Read.Source(new Body(AwsFrames.Frame(headers, payload: ""))));

        Assert.Equal("Internal", response.ErrorType);
        Assert.Equal("Oops", response.ErrorMessage);
    }

    [Theory]
    [InlineData("""plain é"}}]}""")]
    [InlineData("""a\nb"}}]}""")]
    [InlineData("""a","refusal":"no"}}]}""")]
    [InlineData("""a"}},{"index":0,"delta":{"content":"b"}}]}""")]
    public void The_shortcut_for_text_events_gives_the_same_reply_as_parsing(string rest)
    {
        var data = "{\"choices\":[{\"index\":0,\"delta\":{\"content\":\"" + rest;

        var response = ResponseReader.ReadContent(Read.DialectOf(Urls.Chat), Read.Source(Read.BodyOf(Wire.Events(data))));

        Assert.Equal(Read.Reply(Urls.Chat, data), response.Reply.Build().Parts.Select(Read.Describe));
    }
}
