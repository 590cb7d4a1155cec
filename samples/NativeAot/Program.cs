// Records a model call from a Native AOT app: dotnet publish samples/NativeAot
using System.Net;
using NativeAot;
using Stakeout;

// A canned answer on loopback stands in for the model.
using var model = new HttpListener { Prefixes = { $"http://127.0.0.1:{Random.Shared.Next(20_000, 30_000)}/" } };
model.Start();
_ = Task.Run(AnswerOnceAsync);

await using var monitor = StakeoutMonitor.Create(stakeout =>
{
    if (Environment.GetEnvironmentVariable("POSTGRES_URI") is null)
    {
        stakeout.AddSqlite();
    }
    else
    {
        stakeout.AddPostgres();
    }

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
var totals = tree!.Run.Totals;
var reply = tree.Steps[0].ModelCall!.OutputText;
Console.WriteLine($"{tree.Run.InputsJson} -> {reply} ({totals.InputTokens} in, {totals.OutputTokens} out, ${totals.CostUsd})");

async Task AnswerOnceAsync()
{
    var context = await model.GetContextAsync();
    var answer =
        """
        {
          "model": "gpt-4o-mini",
          "choices": [{ "message": { "content": "Hello!" }, "finish_reason": "stop" }],
          "usage": { "prompt_tokens": 9, "completion_tokens": 3 }
        }
        """u8.ToArray();
    context.Response.Close(answer, willBlock: true);
}
