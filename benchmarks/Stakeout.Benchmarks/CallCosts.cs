using System.Diagnostics;

namespace Stakeout.Benchmarks;

/// <summary>What recording adds to a model call and to a step, and what it costs when there is nothing to record.</summary>
internal static class CallCosts
{
    public static Dictionary<string, Action<Subjects>> Parts { get; } =
        new()
        {
            ["10"] = subjects => Compare(subjects, "10 messages", 10, streamed: false, operations: 2000),
            ["100"] = subjects => Compare(subjects, "100 messages", 100, streamed: false, operations: 100),
            ["stream"] = subjects => Compare(subjects, "1,000-chunk stream", 10, streamed: true, operations: 20),
            ["unseen"] = subjects =>
                Compare(subjects, "100 messages, none seen before", 100, streamed: false, operations: 100, fresh: 100),
            ["node"] = MeasureStep,
            ["idle"] = MeasureIdle,
        };

    private static void Compare(
        Subjects subjects,
        string what,
        int messages,
        bool streamed,
        int operations,
        int fresh = Subjects.NewMessagesPerTurn
    )
    {
        Subjects.Transport.Streams = streamed;
        var stakeout = subjects.Call(subjects.Stakeout, messages, streamed, fresh);
        using var run = subjects.Monitor.StartRun("benchmark");
        var costs = Meter.Interleave(
            operations,
            subjects.Call(subjects.Bare, messages, streamed, fresh),
            subjects.Call(subjects.Peer, messages, streamed, fresh),
            stakeout
        );
        var peer = Meter.Added(costs[1], baseline: costs[0]);
        var ours = Meter.Added(costs[2], baseline: costs[0]);
        if (fresh == Subjects.NewMessagesPerTurn)
        {
            Table.AtMost(0.25, $"Time added on the caller's thread: {what}", "µs", ours.Microseconds, peer.Microseconds);
            Table.AtMost(0.25, $"Allocation added on the caller's thread: {what}", "KB", ours.Bytes / 1024, peer.Bytes / 1024);
        }

        Table.AtMost(1, $"All CPU added: {what}", "µs", ours.AllCpuMicroseconds, peer.AllCpuMicroseconds);
        Table.Pauses(ours.PauseMicroseconds, peer.PauseMicroseconds);
    }

    private static void MeasureStep(Subjects subjects)
    {
        using var source = new ActivitySource("Bare");
        using var listener = new ActivityListener
        {
            ShouldListenTo = s => s == source,
            Sample = (ref _) => ActivitySamplingResult.AllData,
        };
        ActivitySource.AddActivityListener(listener);
        using var run = subjects.Monitor.StartRun("benchmark");
        var runId = run.RunId;
        var costs = Meter.Interleave(
            20_000,
            new(() => subjects.Monitor.StartNode("plan").Dispose(), subjects.Drain),
            new(() =>
                source
                    .StartActivity("plan")!
                    .SetTag(Attr.RunId, runId)
                    .SetTag(Attr.StepId, runId)
                    .SetTag(Attr.Kind, "node")
                    .SetTag(Attr.Status, "completed")
                    .SetTag(Attr.LatencyMs, 1.0)
                    .Dispose()
            )
        );
        Table.AtMost(
            3,
            "A node without content, against a bare Activity with its tags",
            "µs",
            Cost.Median(costs[0]).Microseconds,
            Cost.Median(costs[1]).Microseconds
        );
    }

    private static void MeasureIdle(Subjects subjects)
    {
        using var disabled = StakeoutMonitor.Create(b => b.Configure(o => o.Disabled = true));
        using var bare = new HttpMessageInvoker(new Subjects.Transport());
        using var watched = new HttpMessageInvoker(subjects.Monitor.CreateHandler(new Subjects.Transport()));
        using var request = new HttpRequestMessage(HttpMethod.Post, "http://localhost/orders")
        {
            Content = new StringContent("{}"),
        };
        var costs = Meter.Interleave(
            10_000,
            new(() => disabled.RunAsync("run", static () => Task.CompletedTask)),
            new(() => bare.SendAsync(request, default)),
            new(() => watched.SendAsync(request, default))
        );
        Table.NoBytes("Allocation when disabled", Cost.Median(costs[0]).Bytes);
        Table.NoBytes("Allocation added to a request that is no model call", Meter.Added(costs[2], costs[1]).Bytes);
    }
}
