using System.Text.Json;
using Stakeout.Collector.Spans;

namespace Stakeout.Tests.Collector.Spans;

/// <summary>What spans repeat is recognised by a hash, from its third time on.</summary>
public sealed class ResentContentTests
{
    private const string Secret = "sk-abcdefghijklmnopqrstuvwx";

    [Theory]
    [InlineData(ContentMode.Full, 10_000)]
    [InlineData(ContentMode.Full, 20)]
    [InlineData(ContentMode.Hashed, 10_000)]
    public void A_span_comes_out_the_same_however_often_it_was_seen(ContentMode mode, int maxChars)
    {
        var translator = new SpanTranslator(new StakeoutOptions { MaxPayloadChars = maxChars, Privacy = { Mode = mode } });

        var records = Enumerable.Range(0, 4).Select(_ => Translate(translator, "user")).ToList();

        Assert.DoesNotContain(Secret, Assert.Single(records.Distinct()));
    }

    [Fact]
    public void The_same_words_in_another_role_keep_that_role()
    {
        var translator = new SpanTranslator(new StakeoutOptions());
        for (var times = 0; times < 3; times++)
        {
            Translate(translator, "user");
        }

        Assert.Contains("\"role\":\"system\"", Translate(translator, "system"));
    }

    private static string Translate(SpanTranslator translator, string role)
    {
        var span = Traces.Span(
            1,
            0,
            "chat",
            0,
            1,
            ("gen_ai.operation.name", "chat"),
            ("gen_ai.input.messages", $$"""[{"role":"{{role}}","content":"My key is {{Secret}}"}]"""),
            ("gen_ai.tool.definitions", $$"""[{"type":"function","name":"ask","description":"Asks, always with {{Secret}}"}]""")
        );
        var read = OtlpJsonSpans.Read(JsonElement.Parse(Traces.Otlp(span))).Single();
        return JsonSerializer.Serialize(translator.Translate(read()).Record, RecordJson.Default.MonitorRecord);
    }
}
