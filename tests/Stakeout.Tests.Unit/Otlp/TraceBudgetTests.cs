namespace Stakeout.Tests.Otlp;

public sealed class TraceBudgetTests : IDisposable
{
    private const int TemposLimit = 5_000_000;

    private readonly MemoryCollector _collector = new();

    private List<OtlpMessage> Spans => [.. _collector.Requests.SelectMany(request => request.Decoded.Spans)];

    public void Dispose() => _collector.Dispose();

    [Theory]
    [InlineData("x", 35)]
    [InlineData("x", 400)]
    [InlineData("語", 35)]
    [InlineData("😀", 35)]
    [InlineData("\"", 35)]
    [InlineData("\u001b", 35)]
    [InlineData("<", 35)]
    public async Task A_long_run_stays_within_Tempos_limit_with_all_its_spans(string letter, int calls)
    {
        await SendAsync(LongRun(calls, letter));

        Assert.InRange(_collector.Requests.Sum(request => request.Message.Length), 1, TemposLimit);
        Assert.Equal(calls + 1, Spans.Count);
    }

    [Theory]
    [InlineData(600, 4000, 0)]
    [InlineData(1200, 1000, 0)]
    [InlineData(3000, 0, 2000)]
    public async Task So_does_a_run_of_many_tools_with_errors_or_results(int tools, int errorChars, int resultChars)
    {
        var run = Records.Run("r");
        var error = errorChars > 0 ? new string('e', errorChars) : null;
        var steps = Enumerable
            .Range(1, tools)
            .Select(number =>
                Records.Step(run, $"tool{number}", StepKind.Tool, number, number + 1) with
                {
                    Status = error is null ? RecordStatus.Completed : RecordStatus.Failed,
                    Error = error,
                    ErrorStack = error,
                    ContentState = ContentState.Full,
                    OutputsJson = $"\"{new string('r', resultChars)}\"",
                }
            );

        await SendAsync([.. steps, run]);

        Assert.InRange(_collector.Requests.Sum(request => request.Message.Length), 1, TemposLimit);
        Assert.Equal(tools + 1, Spans.Count);
    }

    [Fact]
    public async Task Past_the_budget_each_message_is_still_on_the_call_that_first_sent_it()
    {
        await SendAsync(LongRun(calls: 35));

        Assert.All(Spans[..^1].Index(), call =>
            Assert.Contains($"question {call.Index} ", call.Item.Attribute(Attr.InputMessages))
        );
        Assert.Equal("cut", Spans[^2].Attribute(Attr.ContentState));
    }

    [Fact]
    public async Task The_run_keeps_its_result_however_much_its_calls_took()
    {
        await SendAsync(LongRun(calls: 400));

        Assert.Equal("over_limit", Spans[^2].Attribute(Attr.ContentState));
        Assert.Contains("the result", string.Concat(Spans[^1].Lines()));
    }

    [Fact]
    public async Task Another_trace_has_a_budget_of_its_own()
    {
        var other = LongRun(calls: 2).ConvertAll(record => record with { TraceId = new string('c', 32) });

        await SendAsync([.. LongRun(calls: 35), .. other]);

        Assert.Contains("question 0 ", Spans[^2].Attribute(Attr.InputMessages));
    }

    /// <summary>Each call adds 8,500 characters to the prompt. The run's own record comes last.</summary>
    private static List<MonitorRecord> LongRun(int calls, string letter = "x")
    {
        var run = Records.Run("r") with { ContentState = ContentState.Full, OutputsJson = "\"the result\"" };
        var text = string.Concat(Enumerable.Repeat(letter, 8500 / letter.Length));
        List<RecordedMessage> history = [];
        List<MonitorRecord> records = [];
        for (var number = 0; number < calls; number++)
        {
            var call = Records.Call(run, $"call{number}", start: number + 1, input: 10) with
            {
                ContentState = ContentState.Full,
            };
            history.Add(new("user", $"question {number} {text}"));
            records.Add(call with { ModelCall = call.ModelCall with { InputMessages = [.. history] } });
            history.AddRange(call.ModelCall.OutputMessages);
        }

        return [.. records, run];
    }

    private async Task SendAsync(List<MonitorRecord> records)
    {
        using var sink = _collector.CreateSink();
        foreach (var batch in records.Chunk(10))
        {
            await sink.WriteAsync(batch, default);
        }
    }
}
