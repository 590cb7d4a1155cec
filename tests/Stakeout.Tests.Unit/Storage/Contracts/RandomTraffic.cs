using static Stakeout.Tests.Support.Records;

namespace Stakeout.Tests.Storage.Contracts;

/// <summary>Seeded runs with every label, status and gap that statistics know, in clusters around the edges of periods.</summary>
internal sealed class RandomTraffic(int seed)
{
    private static readonly DateTimeOffset NewYear = new(2026, 1, 1, 0, 0, 0, TimeSpan.Zero);
    private static readonly RecordStatus[] Statuses =
    [
        RecordStatus.Completed,
        RecordStatus.Completed,
        RecordStatus.Failed,
        RecordStatus.Cancelled,
        RecordStatus.Running,
    ];

    private readonly Dictionary<string, int> _revisions = [];

    public Random Random { get; } = new(seed);

    /// <summary>A new revision of a run with all its steps, each of which may differ in everything from the one before.</summary>
    public List<MonitorRecord> Revise(int number)
    {
        var id = $"r{number}";
        var revision = _revisions[id] = _revisions.GetValueOrDefault(id) + 1;
        var run = Vary(Run(id, thread: $"t{number / 3}"), revision) with
        {
            RunName = Pick("support", "sales"),
            Environment = Pick("Production", "staging", null),
            Release = Pick("1.0", "1.1", null),
            Service = Pick("shop", null),
            UserId = Pick($"u{number % 7}", null),
            PromptVersion = Pick("v1", "v2", null),
            StartedAt = Time(),
        };

        // So that none counts as still going, which would keep its periods from being rolled up.
        run = run with { HeartbeatAt = NewYear };
        var node = Vary(Step(run, "node", StepKind.Node, 1, 9), revision) with
        {
            Name = Pick("plan", "act"),
            Operation = Pick("invoke_agent", null),
        };
        var tool = Vary(Step(run, "tool", StepKind.Tool, 2, 3, node), revision) with { Name = Pick("find", "refund") };
        return [run, node, tool, Reprice(Vary(Call(run, "call", 4, input: 1, Pick(node, null)), revision))];
    }

    public StepRecord Reprice(StepRecord call) =>
        call with
        {
            PromptVersion = Pick("v3", null),
            ModelCall = new()
            {
                RequestModel = Pick("small", "large", null),
                ResponseModel = Pick("large-2026", null),
                Usage = new()
                {
                    InputTokens = Tokens(),
                    OutputTokens = Tokens(),
                    CacheReadTokens = Tokens(),
                    CacheCreationTokens = Tokens(),
                },
                CostUsd = Tokens() * 0.000_000_15m,
            },
        };

    /// <summary>Near the turn of a month, so that some minutes are crowded and some hours hold a few runs.</summary>
    public DateTimeOffset Time()
    {
        var spread = Pick(
            TimeSpan.Zero,
            TimeSpan.FromMinutes(1),
            TimeSpan.FromMinutes(1),
            TimeSpan.FromMinutes(20),
            TimeSpan.FromDays(1)
        );
        var microseconds = (long)(Pick(1, 1, 1, -2) * Random.NextDouble() * spread.TotalMicroseconds);
        return NewYear.AddTicks(microseconds * TimeSpan.TicksPerMicrosecond);
    }

    public RunQuery Query() =>
        new()
        {
            Since = Pick<DateTimeOffset?>(Time(), null),
            Before = Pick<DateTimeOffset?>(Time(), null, null),
            Environment = Pick("production", null, null),
            Name = Pick("support", null, null, null),
            Release = Pick("1.1", null, null, null),
            Service = Pick("shop", null, null, null),
            Status = Pick<RecordStatus?>(RecordStatus.Failed, RecordStatus.Abandoned, null, null, null, null),
        };

    public T Pick<T>(params T[] choices) => choices[Random.Next(choices.Length)];

    private long? Tokens() => Pick<long?>(Random.Next(100_000), Random.Next(100), null);

    private T Vary<T>(T record, int revision)
        where T : MonitorRecord
    {
        var status = Pick(Statuses);
        var latency = Math.Round(Math.Pow(10, Random.NextDouble() * 5), 6);
        return (T)(
            (MonitorRecord)record with
            {
                Revision = revision,
                Status = status,
                LatencyMs = status == RecordStatus.Running ? null : latency,
            }
        );
    }
}
