using System.Text;
using System.Text.Json;

namespace Stakeout.Benchmarks;

/// <summary>All CPU time and allocation of one piece of work, against the same at a tenth of the size. Linear is a ratio of 10.</summary>
internal static class Scaling
{
    public static Task MeasureAsync()
    {
        using var subjects = new Subjects();
        using var http = new HttpClient(subjects.Monitor.CreateHandler(new Subjects.Transport()));
        Subjects.Transport.Streams = false;
        var turn = 0L;

        Compare("prompt size (1,000 messages against 100)", 20, size => Prompt(size * 100) is var body ? () => Post(body) : null!);
        Compare("steps per run (10,000 against 1,000)", 2, size => () =>
        {
            using var run = subjects.Monitor.StartRun("long");
            for (var i = 0; i < size * 1000; i++)
            {
                subjects.Monitor.StartTool("tool", "argument").Dispose();
            }
        });
        Compare("concurrency (1,000 open runs against 100)", 2, size => Prompt(2) is var body ? () => Concurrently(size * 100, body) : null!);
        return Task.CompletedTask;

        void Compare(string what, int operations, Func<int, Action> work)
        {
            var costs = Meter.Interleave(operations, new(work(10), subjects.Drain), new(work(1), subjects.Drain));
            var (large, small) = (Cost.Median(costs[0]), Cost.Median(costs[1]));
            Table.AtMost(10, $"CPU at ten times the {what}", "µs", large.AllCpuMicroseconds, small.AllCpuMicroseconds);
            Table.AtMost(10, $"Allocation at ten times the {what}", "KB", large.AllBytes / 1024, small.AllBytes / 1024);
        }

        byte[] Prompt(int messages) =>
            Encoding.UTF8.GetBytes(JsonSerializer.Serialize(new { model = "gpt-4o", messages = Enumerable.Range(0, messages).Select(_ => new { role = "user", content = Subjects.Text(++turn) }) }));

        void Post(byte[] body) => http.PostAsync("http://localhost/chat/completions", new ByteArrayContent(body)).Result.Dispose();

        void Concurrently(int runs, byte[] body)
        {
            var gate = new TaskCompletionSource();
            Task[] open = [.. Enumerable.Range(0, runs).Select(_ => subjects.Monitor.RunAsync("run", async () =>
            {
                await gate.Task;
                Post(body);
            }))];
            gate.SetResult();
            Task.WaitAll(open);
        }
    }
}
