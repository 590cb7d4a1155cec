using System.Text.Json.Nodes;

namespace Stakeout.Tests.Collector.Spans;

public sealed class LoggedMessagesTests : IDisposable
{
    private const string Secret = "sk-abcdefghijklmnopqrstuvwx";

    private readonly CollectorDatabase _database = new();

    private static string CallSpan =>
        Traces.Otlp(Traces.Span(1, 0, "chat", 0, 100, ("gen_ai.operation.name", "chat"), ("user.id", "ann")));

    private static JsonNode[] Conversation =>
        [
            Signals.Log(1, "gen_ai.system.message", 1, ("content", "Be brief.")),
            Signals.Log(1, "gen_ai.user.message", 2, ("content", "Weather?")),
            Signals.Log(1, "gen_ai.tool.message", 3, ("id", "call_1"), ("content", "4 degrees")),
            Signals.Log(1, "gen_ai.choice", 99, ("content", "Cold.")),
        ];

    public void Dispose() => _database.Dispose();

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public async Task Events_in_any_order_around_their_span_make_its_messages_once(int seed)
    {
        var events = Signals.Split(Signals.Logs(Conversation)).ToList();

        await _database.Store.PostEachAsync(events.Concat(events).Append(CallSpan).Shuffled(seed));

        var call = await StoredCallAsync();
        Assert.Equal(["system", "user", "tool"], call.InputMessages.Select(message => message.Role));
        Assert.Equal("Weather?", call.InputMessages[1].Text);
        Assert.Equal("call_1", Assert.Single(call.InputMessages[2].Parts).Id);
        Assert.Equal("Cold.", Assert.Single(call.OutputMessages).Text);
    }

    [Fact]
    public async Task Events_of_one_moment_keep_their_order_and_their_repeats()
    {
        string[] said = ["b", "a", "b", "c"];
        var logs = Signals.Logs([.. said.Select(text => Signals.Log(1, "gen_ai.user.message", 1, ("content", text)))]);

        await _database.Store.PostEachAsync([logs, CallSpan, logs]);

        Assert.Equal(said, (await StoredCallAsync()).InputMessages.Select(message => message.Text));
    }

    [Fact]
    public async Task The_event_with_a_calls_details_gives_both_sides()
    {
        var details = Signals.Log(
            1,
            "gen_ai.client.inference.operation.details",
            99,
            ("gen_ai.input.messages", """[{"role":"user","parts":[{"type":"text","content":"Weather?"}]}]"""),
            ("gen_ai.output.messages", """[{"role":"assistant","parts":[{"type":"text","content":"Cold."}]}]""")
        );

        await _database.Store.PostEachAsync([CallSpan, Signals.Logs(details)]);

        var call = await StoredCallAsync();
        Assert.Equal(["Weather?", "Cold."], call.InputMessages.Concat(call.OutputMessages).Select(message => message.Text));
    }

    [Fact]
    public async Task An_event_whose_content_is_a_message_of_Geminis_is_read()
    {
        var log = Signals.Log(1, "gen_ai.user.message", 1);
        log["body"] = new JsonObject { ["stringValue"] = """{"content":{"role":"user","parts":[{"text":"Weather?"}]}}""" };

        await _database.Store.PostEachAsync([CallSpan, Signals.Logs(log)]);

        Assert.Equal("Weather?", Assert.Single((await StoredCallAsync()).InputMessages).Text);
    }

    [Fact]
    public async Task Events_without_their_content_make_no_messages()
    {
        var logs = Signals.Logs(
            Signals.Log(1, "gen_ai.user.message", 1),
            Signals.Log(1, "gen_ai.user.message", 2, ("content", "<elided>"))
        );

        await _database.Store.PostEachAsync([CallSpan, logs]);

        Assert.Empty((await StoredCallAsync()).InputMessages);
    }

    [Fact]
    public async Task A_file_that_mixes_signals_imports()
    {
        var otherLog = Signals.Log(1, "", 5, ("message", "Cache warmed"));
        string[] lines = [Signals.Logs([.. Conversation, otherLog]), """{"resourceMetrics":[]}""", CallSpan];

        var result = await _database.Store.ImportAsync(string.Join('\n', lines));

        Assert.Equal(
            new(Runs: 1, Steps: 1, OtherSpans: 0, TracesWithoutGenAi: 0)
            {
                LoggedMessages = 4,
                OtherLogs = 1,
                MetricDocuments = 1,
            },
            result
        );
        Assert.Equal(3, (await StoredCallAsync()).InputMessages.Count);
    }

    [Theory]
    [InlineData(ContentMode.Full, Secret)]
    [InlineData(ContentMode.Hashed, "private")]
    [InlineData(ContentMode.None, "private")]
    [InlineData(ContentMode.Encrypted, "private")]
    public async Task An_event_that_waits_for_its_span_is_redacted(ContentMode mode, string hidden)
    {
        var options = new StakeoutOptions
        {
            Privacy =
            {
                Mode = mode,
                EncryptionKey = Convert.ToBase64String(
                    new byte[32]
                        .Select((_, i) => (byte)i)
                        .ToArray()
                ),
            },
        };
        var log = Signals.Log(1, "gen_ai.user.message", 1, ("content", $"A private key: {Secret}"));

        await _database.Store.PostEachAsync([Signals.Logs(log), CallSpan], options);

        Assert.DoesNotContain(hidden, _database.Dump());
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task An_erasure_leaves_no_event_of_the_user_whether_it_came_before_or_after(bool cameBefore)
    {
        string[] logs = [Signals.Logs(Conversation)];
        await _database.Store.PostEachAsync(cameBefore ? [.. logs, CallSpan] : [CallSpan]);

        await _database.Store.EraseUserAsync("ann");
        await _database.Store.PostEachAsync(cameBefore ? [] : logs);

        Assert.DoesNotContain("Weather?", _database.Dump());
    }

    private async Task<ModelCall> StoredCallAsync()
    {
        var tree = await _database.Store.GetRunAsync(Traces.TraceId);
        return Assert.Single(tree.Steps).ModelCall;
    }
}
