namespace Stakeout.Benchmarks;

/// <summary>Runs of ten steps (four nodes, three tools, three model calls), a second apart, five to a thread.</summary>
internal static class Workload
{
    public const int RunsPerBatch = 180;
    public const int StepsPerRun = 10;

    public static DateTimeOffset Start(int run) => new DateTimeOffset(2026, 1, 1, 0, 0, 0, default).AddSeconds(run);

    public static string RunId(int run) => $"{Start(run).ToUnixTimeMilliseconds():x12}{run * 0x9E3779B97F4A7C1L:x20}";

    public static List<MonitorRecord> Batch(int batch)
    {
        List<MonitorRecord> records = [];
        foreach (var number in Enumerable.Range(batch * RunsPerBatch, RunsPerBatch))
        {
            var run = Run(number);
            List<RecordedMessage> history = [new("user", Subjects.Text(number)[..200])];
            for (var i = 0; i < StepsPerRun; i++)
            {
                var step = NodeOrChild(run, i);
                if (step.Kind == StepKind.Llm)
                {
                    history.Add(new("assistant", $"{number} {i} {history[0].Text}"));
                    records.Add(Call(step, history[..^1], history[^1]));
                }
                else
                {
                    records.Add(step with { InputsJson = """{"id":7}""", OutputsJson = "\"in transit\"" });
                }
            }

            records.Add(run);
        }

        return records;
    }

    public static RunRecord Run(int number) =>
        new()
        {
            RunId = RunId(number),
            RunName = "support",
            ThreadId = $"thread-{number / 5}",
            TraceId = Ids.NewTraceId(),
            SpanId = Ids.NewSpanId(),
            Revision = 1,
            Status = RecordStatus.Completed,
            StartedAt = Start(number),
            EndedAt = Start(number + 1),
            LatencyMs = 1000,
        };

    public static StepRecord Step(RunRecord run, int index, StepKind kind) =>
        new()
        {
            RunId = run.RunId,
            RunName = run.RunName,
            ThreadId = run.ThreadId,
            TraceId = run.TraceId,
            SpanId = Ids.NewSpanId(),
            StepId = Ids.StepId(run.RunId, $"{(index + 1) * 0x9E3779B97F4A7C1L:x16}"),
            Kind = kind,
            Name = "step",
            Revision = 1,
            Status = RecordStatus.Completed,
            StartedAt = run.StartedAt.AddMilliseconds(index),
            EndedAt = run.StartedAt.AddMilliseconds(index + 1),
            LatencyMs = 1,
            EndSequence = index,
        };

    /// <summary>A model call with one message each way.</summary>
    public static StepRecord ShortCall(RunRecord run, int index, int textSeed) =>
        Call(Step(run, index, StepKind.Llm), [new("user", Subjects.Text(textSeed))], new("assistant", "Done."));

    public static StepRecord Call(StepRecord step, List<RecordedMessage> prompt, RecordedMessage reply) =>
        step with
        {
            NodeStepId = step.ParentStepId,
            ModelCall = new()
            {
                Provider = "openai",
                RequestModel = "gpt-4o",
                ResponseModel = "gpt-4o-2024-08-06",
                Endpoint = "https://api.openai.com/v1/chat/completions",
                FinishReasons = ["stop"],
                Usage = new() { InputTokens = 2000, OutputTokens = 200 },
                CostUsd = 0.007m,
                InputMessages = prompt,
                OutputMessages = [reply],
            },
        };

    /// <summary>Every third step is a node, and the two after it are its model call and its tool.</summary>
    private static StepRecord NodeOrChild(RunRecord run, int index)
    {
        var place = index % 3;
        var node = Step(run, index - place, StepKind.Node);
        if (place == 0)
        {
            return node;
        }

        var kind = place == 1 ? StepKind.Llm : StepKind.Tool;
        return Step(run, index, kind) with { ParentStepId = node.StepId };
    }
}
