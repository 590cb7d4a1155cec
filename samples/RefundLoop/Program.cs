// From a failure in production to a passing gate. README.md has the commands.
using RefundLoop;
using Samples;
using Stakeout;
using Stakeout.Testing;

const string Question = "Please refund my 12,50 euros.";
using var model = ModelService.Start(talk =>
    talk.ToolResults is [var amount]
        ? $"I have refunded {amount} euros."
        : ScriptedReply.FromToolCall("refund", new { amount = "12,50" })
);
await using var monitor = StakeoutMonitor.Create(stakeout => stakeout.AddSqlite());
var agent = new RefundAgent(model, monitor, isFixed: args.Contains("--fixed"));

try
{
    switch (args)
    {
        case ["test", var cassette, ..]:
            await TestAsync(cassette);
            break;
        case ["fork", ..]:
            await ForkAsync();
            break;
        default:
            await AnswerAsync();
            break;
    }

    return 0;
}
catch (Exception e) when (e is FormatException or StakeoutTestException)
{
    await Console.Error.WriteLineAsync(e.Message);
    return 1;
}

async Task AnswerAsync() => Console.WriteLine(await agent.AnswerAsync(Question));

// The failed run ended at the tool, so the fixed agent makes one more model call, which is recorded.
async Task TestAsync(string path)
{
    await using var cassette = Cassette.Use(Path.GetFullPath(path), CassetteMode.RecordNew);
    await using var watch = RunWatch.Use();

    await AnswerAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    watch.Expect().Completed().NoErrors().ToolCalledWith("refund", new { amount = "12,50" }).FinalReplyContains("12");
}

async Task ForkAsync()
{
    var failures = await monitor.Store!.ListRunsAsync(new() { Status = RecordStatus.Failed });
    var failed = await monitor.Store.GetRunAsync(failures.Runs[^1].RunId);
    await using var replay = Replay.Use(failed!).ForkAt("refund");

    await AnswerAsync();

    Console.WriteLine(replay.Saved);
}
