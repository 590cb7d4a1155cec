using Microsoft.Extensions.AI;

namespace Stakeout.Tests.Testing;

/// <summary>An app under test: a node that plans, then a tool loop, against an imitated provider.</summary>
internal sealed class WeatherApp(Uri address)
{
    /// <summary>The nodes and tools whose code has run.</summary>
    public List<string> Ran { get; } = [];

    public Task<string> AskAsync(StakeoutMonitor monitor, string question = "weather?", bool streamed = false) =>
        monitor.RunAsync("ask", async () =>
        {
            var plan = await monitor.NodeAsync("plan", () => Task.FromResult(Run("plan", "short")));
            using var chat = Clients
                .OpenAI(address)
                .AsBuilder()
                .UseFunctionInvocation(configure: loop => loop.MaximumConsecutiveErrorsPerRequest = 0)
                .UseStakeout(monitor)
                .Build();
            ChatOptions options = new()
            {
                Instructions = plan,
                Tools = [AIFunctionFactory.Create((string city) => Run(city, $"rain in {city}"), "weather")],
            };
            return (
                streamed
                    ? await chat.GetStreamingResponseAsync(question, options).ToChatResponseAsync()
                    : await chat.GetResponseAsync(question, options)
            ).Text;
        });

    private string Run(string what, string result)
    {
        Ran.Add(what);
        return result;
    }
}
