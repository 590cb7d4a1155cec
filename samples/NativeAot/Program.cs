// Records a model call from a Native AOT app: dotnet publish samples/NativeAot
using System.Net;
using NativeAot;
using Stakeout;

// A canned answer on loopback stands in for the model.
using var model = new HttpListener { Prefixes = { $"http://127.0.0.1:{Random.Shared.Next(20_000, 30_000)}/" } };
model.Start();
_ = Task.Run(async () =>
    (await model.GetContextAsync()).Response.Close(
        [
            .. """{"model":"gpt-4o-mini","choices":[{"message":{"content":"Hello!"},"finish_reason":"stop"}],"usage":{"prompt_tokens":9,"completion_tokens":3}}"""u8,
        ],
        willBlock: true
    )
);

await using var monitor = StakeoutMonitor.Create(stakeout =>
{
    _ = Environment.GetEnvironmentVariable("POSTGRES_URI") is null ? stakeout.AddSqlite() : stakeout.AddPostgres();

    // Without reflection, arguments and results need generated serialisers.
    stakeout.Configure(options => options.JsonSerializerOptions = AppJson.Default.Options);
});

using var http = new HttpClient { BaseAddress = new(model.Prefixes.First()) };
var runId = await monitor.RunAsync(
    new RunOptions("greet") { Inputs = new Greeting("Hi") },
    async (run, token) =>
    {
        using var response = await http.PostAsync(
            "v1/chat/completions",
            new StringContent("""{"model":"gpt-4o-mini","messages":[{"role":"user","content":"Hi"}]}"""),
            token
        );
        return run.RunId;
    },
    CancellationToken.None
);

Console.WriteLine(await monitor.FlushAsync());
var tree = await monitor.Store!.GetRunAsync(runId);
Console.WriteLine(
    $"{tree!.Run.InputsJson} -> {tree.Steps[0].ModelCall!.OutputText} ({tree.Run.Totals.InputTokens} in, {tree.Run.Totals.OutputTokens} out, ${tree.Run.Totals.CostUsd})"
);
