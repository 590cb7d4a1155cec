using System.Text;
using System.Text.Json;

namespace Stakeout.Benchmarks;

/// <summary>
/// All CPU time and allocation of some work, against the same at a tenth of the size. Linear is a ratio of 10.
/// </summary>
internal static class Scaling
{
    private static long _turn;

    public static Dictionary<string, Action<Subjects>> Parts { get; } =
        new()
        {
            ["prompt"] = subjects =>
                Compare(subjects, "prompt size (1,000 messages against 100)", 20, size => Posting(subjects, size * 100)),
            ["steps"] = subjects =>
                Compare(subjects, "steps per run (10,000 against 1,000)", 2, size =>
                    () => LongRun(subjects.Monitor, size * 1000)
                ),
            ["concurrency"] = subjects =>
                Compare(subjects, "concurrency (1,000 open runs against 100)", 2, size =>
                    Concurrently(subjects.Monitor, size * 100, Posting(subjects, 2))
                ),
        };

    private static void Compare(Subjects subjects, string what, int operations, Func<int, Action> work)
    {
        Subjects.Transport.Streams = false;

        // The small side repeats ten times as often, so that both do the same work between collections and flushes.
        var small = work(1);
        var costs = Meter.Interleave(operations, new(work(10), subjects.Drain), new(TenTimes, subjects.Drain));
        var large = Cost.Median(costs[0]);
        var tenSmall = Cost.Median(costs[1]);
        Table.AtMost(10, $"CPU at ten times the {what}", "µs", large.AllCpuMicroseconds, tenSmall.AllCpuMicroseconds / 10);
        Table.Pauses(large.PauseMicroseconds, tenSmall.PauseMicroseconds / 10);
        Table.AtMost(10, $"Allocation at ten times the {what}", "KB", large.AllBytes / 1024, tenSmall.AllBytes / 10240);

        void TenTimes()
        {
            for (var i = 0; i < 10; i++)
            {
                small();
            }
        }
    }

    private static Action Posting(Subjects subjects, int messages)
    {
        var body = Encoding.UTF8.GetBytes(
            JsonSerializer.Serialize(
                new
                {
                    model = "gpt-4o",
                    messages = Enumerable
                        .Range(0, messages)
                        .Select(_ => new { role = "user", content = Subjects.Text(++_turn) }),
                }
            )
        );
        return () => subjects.Http.PostAsync("http://localhost/chat/completions", new ByteArrayContent(body)).Result.Dispose();
    }

    private static void LongRun(StakeoutMonitor monitor, int steps)
    {
        using var run = monitor.StartRun("long");
        for (var i = 0; i < steps; i++)
        {
            monitor.StartTool("tool", "argument").Dispose();
        }
    }

    private static Action Concurrently(StakeoutMonitor monitor, int runs, Action call) =>
        () =>
        {
            var allAreOpen = new TaskCompletionSource();
            Task[] open =
            [
                .. Enumerable
                    .Range(0, runs)
                    .Select(_ => monitor.RunAsync("run", async () =>
                        {
                            await allAreOpen.Task;
                            call();
                        })),
            ];
            allAreOpen.SetResult();
            Task.WaitAll(open);
        };
}
