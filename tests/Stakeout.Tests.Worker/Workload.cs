using System.Text;

namespace Stakeout.Tests.Worker;

/// <summary>Runs of ten steps: five nodes, each with a model call of 100 input and 7 output tokens.</summary>
internal sealed class Workload(StakeoutMonitor monitor) : IDisposable
{
    private const int NodesPerRun = 5;

    private static readonly Uri Endpoint = new("http://localhost/v1/chat/completions");

    private readonly HttpClient _http = new(monitor.CreateHandler(new InMemoryModel()));

    public async Task RunAsync(int runs, string name)
    {
        for (var run = 0; run < runs; run++)
        {
            await OneRunAsync(name, $"{name}-{run}");
        }
    }

    /// <summary>Goes on until the process is killed, printing each run with the time at which it ended.</summary>
    public async Task TrickleAsync(string name, TimeSpan interval)
    {
        using var timer = new PeriodicTimer(interval);
        for (var run = 0; await timer.WaitForNextTickAsync(); run++)
        {
            await OneRunAsync(name, $"{name}-{run}");
            Console.WriteLine($"ended {name}-{run} {DateTime.UtcNow.Ticks}");
        }
    }

    /// <summary>One run in ten is never disposed, and one in ten drops a stream half read.</summary>
    public async Task LeakAsync(int runs)
    {
        for (var run = 0; run < runs; run++)
        {
            switch (run % 10)
            {
                case 0:
                    _ = monitor.StartRun("never disposed");
                    break;
                case 1:
                    await monitor.RunAsync("leak", DropStreamAsync);
                    break;
                default:
                    await monitor.RunAsync("leak", () => monitor.NodeAsync("node", () => Task.CompletedTask));
                    break;
            }
        }
    }

    public void Dispose() => _http.Dispose();

    private static StringContent Prompt(string text) =>
        new($$"""{"model":"gpt-4o","messages":[{"role":"user","content":"{{text}}"}]}""");

    private async Task OneRunAsync(string name, string thread)
    {
        await monitor.RunAsync(name, thread, async () =>
        {
            for (var node = 0; node < NodesPerRun; node++)
            {
                await monitor.NodeAsync("node", () => AskAsync($"question {node} of {thread}"));
            }
        });
    }

    private async Task AskAsync(string question)
    {
        using var response = await _http.PostAsync(Endpoint, Prompt(question));
    }

    private async Task DropStreamAsync()
    {
        var response = await _http.SendAsync(
            new(HttpMethod.Post, Endpoint) { Content = Prompt("dropped") },
            HttpCompletionOption.ResponseHeadersRead
        );
        var stream = await response.Content.ReadAsStreamAsync();
        await stream.ReadExactlyAsync(new byte[20]);
    }

    private sealed class InMemoryModel : HttpMessageHandler
    {
        private static readonly byte[] Answer = Encoding.UTF8.GetBytes(
            """{"model":"gpt-4o","choices":[{"message":{"content":"ok"},"finish_reason":"stop"}],"""
                + """ "usage":{"prompt_tokens":100,"completion_tokens":7}}"""
        );

        protected override Task<HttpResponseMessage> SendAsync(
            HttpRequestMessage request,
            CancellationToken cancellationToken
        ) => Task.FromResult(new HttpResponseMessage { Content = new ByteArrayContent(Answer) });
    }
}
