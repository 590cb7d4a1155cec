using Stakeout.Analysis.Files;
using Stakeout.Analysis.Runs;
using Stakeout.Storage;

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
    private static readonly Option<int?> Limit = Values.Limit(
        $"How many earlier runs to show first. By default, {DefaultLimit}.",
        min: 0,
        max: 1000
    );

    protected override async Task<int> RunAsync(CommandContext context)
    {
        var store = await context.StoreAsync(mustExist: false);
        var feed = new RunFeed(store, context.Query());
        var limit = context.Get(Limit) ?? DefaultLimit;
        Write(context, await feed.StartAsync(limit, DateTimeOffset.UtcNow, context.Cancellation));

        Terminal.WriteStatus($"Waiting for runs in {store.Location}. Ctrl+C ends this.");
        await FollowAsync(context, store, feed);
        return ExitCodes.Done;
    }

    /// <summary>Outlasts an outage of the store, and tells of each only once.</summary>
    private static async Task FollowAsync(CommandContext context, MonitorStore store, RunFeed feed)
    {
        // Ctrl+C is the normal way out, so it stops the timer and cancels nothing.
        using var timer = new PeriodicTimer(PollInterval);
        using var stop = context.Cancellation.Register(timer.Dispose);
        var isDown = false;
        while (await timer.WaitForNextTickAsync())
        {
            try
            {
                Write(context, await feed.PollAsync(DateTimeOffset.UtcNow, CancellationToken.None));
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
    }

    private static void Write(CommandContext context, IEnumerable<MonitorRecord> records)
    {
        foreach (var record in records)
        {
            if (context.WantsJson)
            {
                Terminal.Out.Raw(ExportedRecord.Write(record));
            }
            else
            {
                var timeOfDay = Format.Time(EventView.TimeOf(record))["yyyy-MM-dd ".Length..];
                EventView.Write($"{timeOfDay} {Labels.ShortId(record.RunId)}", record);
            }
        }
    }
}
