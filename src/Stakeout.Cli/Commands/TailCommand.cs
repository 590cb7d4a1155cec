using Stakeout.Analysis.Export;
using Stakeout.Analysis.Runs;

namespace Stakeout.Cli.Commands;

internal sealed class TailCommand()
    : ToolCommand(
        "tail",
        "Follow runs and their steps as they happen, until Ctrl+C.",
        [.. RunFilters.All.Except([RunFilters.Since, RunFilters.Before]), Limit]
    )
{
    private const int DefaultLimit = 5;

    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(500);
    private static readonly Option<int?> Limit = Values.Number(
        "--limit",
        "n",
        $"How many earlier runs to show first. By default, {DefaultLimit}.",
        0,
        1000
    );

    protected override async Task<int> RunAsync(CommandContext call)
    {
        var store = await call.StoreAsync(mustExist: false);
        var feed = new RunFeed(store, call.Query());
        (await feed.StartAsync(call.Get(Limit) ?? DefaultLimit, DateTimeOffset.UtcNow, call.Cancellation)).ForEach(Write);
        Terminal.WriteStatus($"Waiting for runs in {store.Location}. Ctrl+C ends this.");
        using var timer = new PeriodicTimer(PollInterval);
        using var stop = call.Cancellation.Register(timer.Dispose);
        for (var isDown = false; await timer.WaitForNextTickAsync(); )
        {
            try
            {
                (await feed.PollAsync(DateTimeOffset.UtcNow, CancellationToken.None)).ForEach(Write);
                isDown = false;
            }
            catch (Exception e) when (store.Explain(e) is SinkException outage)
            {
                if (!isDown)
                {
                    Terminal.WriteError($"{outage.Message} Trying again.");
                }

                isDown = true;
            }
        }

        return ExitCodes.Done;

        void Write(MonitorRecord record)
        {
            if (call.WantsJson)
            {
                Terminal.Out.Raw(ExportedRecord.Write(record));
            }
            else
            {
                Views.Event($"{Format.Time(record.EndedAt ?? record.StartedAt)[11..]} {Labels.ShortId(record.RunId)}", record);
            }
        }
    }
}
