namespace Stakeout.Tests.Support;

/// <summary>Records made by hand, with times in microseconds after a fixed moment.</summary>
internal static class Records
{
    public static readonly DateTimeOffset Origin = new(2026, 1, 2, 3, 4, 5, TimeSpan.Zero);

    public static DateTimeOffset At(long microseconds) => Origin.AddTicks(microseconds * 10);

    public static RunRecord Run(string id, string thread = "thread_123", long start = 0) =>
        new()
        {
            RunId = id,
            RunName = "support",
            ThreadId = thread,
            TraceId = new string('a', 32),
            SpanId = new string('b', 16),
            Revision = 2,
            Status = RecordStatus.Completed,
            StartedAt = At(start),
            EndedAt = At(start + 1000),
            LatencyMs = 1,
        };

    public static StepRecord Step(RunRecord run, string name, StepKind kind, long start, long end, StepRecord parent = null) =>
        new()
        {
            RunId = run.RunId,
            RunName = run.RunName,
            ThreadId = run.ThreadId,
            UserId = run.UserId,
            Service = run.Service,
            TraceId = run.TraceId,
            SpanId = $"{start:x16}",
            StepId = $"{run.RunId}-{name}",
            ParentStepId = parent?.StepId,
            NodeStepId = parent?.Kind == StepKind.Node ? parent.StepId : parent?.NodeStepId,
            Kind = kind,
            Name = name,
            Revision = 2,
            Status = RecordStatus.Completed,
            StartedAt = run.StartedAt.AddTicks(start * 10),
            EndedAt = run.StartedAt.AddTicks(end * 10),
            LatencyMs = (end - start) / 1000.0,
            StartSequence = start,
            EndSequence = end,
        };

    public static StepRecord Call(
        RunRecord run,
        string name,
        long start,
        long? input,
        StepRecord parent = null,
        params string[] prompt
    ) =>
        Step(run, name, StepKind.Llm, start, start + 1, parent) with
        {
            ModelCall = new()
            {
                RequestModel = name,
                Usage = new() { InputTokens = input, OutputTokens = input / 10 },
                CostUsd = input * 0.000001m,
                InputMessages = [.. prompt.Select(text => new RecordedMessage("user", text))],
                OutputMessages = [new("assistant", $"reply of {name}")],
            },
        };

    public static T Running<T>(this T record)
        where T : MonitorRecord =>
        (T)(
            ((MonitorRecord)record) with
            {
                Revision = 1,
                Status = RecordStatus.Running,
                EndedAt = null,
                LatencyMs = null,
                Error = null,
            } switch
            {
                StepRecord step => step with
                {
                    EndSequence = null,
                    ModelCall = step.ModelCall is { } call
                        ? new() { RequestModel = call.RequestModel, InputMessages = call.InputMessages }
                        : null,
                },
                var run => run,
            }
        );
}
