using System.Text;

namespace Stakeout.Tests.Worker;

/// <summary>Runs of ten steps: five nodes, each with a model call of 100 input and 7 output tokens.</summary>
internal sealed class Workload(StakeoutMonitor monitor) : IDisposable
{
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
            if (run % 10 == 0)
            {
                _ = monitor.StartRun("never disposed");
            }
            else
            {
                await monitor.RunAsync(
                    "leak",
                    run % 10 == 1 ? DropStreamAsync : () => monitor.NodeAsync("node", () => Task.CompletedTask)
                );
            }
        }
    }

    public void Dispose() => _http.Dispose();

    private static StringContent Prompt(string text) =>
        new($$"""{"model":"gpt-4o","messages":[{"role":"user","content":"{{text}}"}]}""");

    private Task OneRunAsync(string name, string thread) => monitor.RunAsync(name, thread, async () =>
        {
            for (var node = 0; node < 5; node++)
            {
                await monitor.NodeAsync("node", async () =>
                    (await _http.PostAsync(Endpoint, Prompt($"question {node} of {thread}"))).Dispose()
                );
            }
        });

    private async Task DropStreamAsync()
    {
        var response = await _http.SendAsync(
            new(HttpMethod.Post, Endpoint) { Content = Prompt("dropped") },
            HttpCompletionOption.ResponseHeadersRead
        );
        await (await response.Content.ReadAsStreamAsync()).ReadExactlyAsync(new byte[20]);
    }

    private sealed class InMemoryModel : HttpMessageHandler
    {
        private static readonly byte[] Answer = Encoding.UTF8.GetBytes(
            """{"model":"gpt-4o","choices":[{"message":{"content":"ok"},"finish_reason":"stop"}],"usage":{"prompt_tokens":100,"completion_tokens":7}}"""
        );

        protected override Task<HttpResponseMessage> SendAsync(
            HttpRequestMessage request,
            CancellationToken cancellationToken
        ) => Task.FromResult(new HttpResponseMessage { Content = new ByteArrayContent(Answer) });
    }
}
