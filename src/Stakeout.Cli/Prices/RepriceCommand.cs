using Stakeout.Cli.Commands;
using Stakeout.Pricing;

namespace Stakeout.Cli.Prices;

internal sealed class RepriceCommand()
    : ToolCommand(
        "reprice",
        "Compute stored costs anew, from the current price table and settings.",
        [Runs, .. RunFilters.All, DryRun]
    )
{
    private const int StepsPerWrite = 500;

    private static readonly Argument<string[]> Runs = Values.Runs(byDefault: "all that the filters choose");
    private static readonly Option<bool> DryRun = Values.Flag("--dry-run", "Only show what would change.");

    protected override async Task<int> RunAsync(CommandContext context)
    {
        var options = context.Settings.Options.Prices;
        var book = new PriceBook(options);
        var sources = PriceSources.Of(book, options, DateTimeOffset.UtcNow);
        if (sources.Problem is { } problem)
        {
            throw new UsageException($"{problem} Nothing was changed. To replace it: stakeout prices update");
        }

        var repricing = new Repricing(book);
        var isDryRun = context.Get(DryRun);
        var store = await context.StoreAsync();
        await foreach (var tree in context.ChosenRunsAsync(context.Get(Runs), oldestFirst: false, asStored: true))
        {
            // Written at once, so that a run which is pruned meanwhile is hardly ever brought back.
            var changed = repricing.Reprice(tree);
            foreach (var steps in isDryRun ? [] : changed.Chunk(StepsPerWrite))
            {
                await store.WriteAsync(steps, context.Cancellation);
            }
        }

        var models = repricing.Models.ToList();
        if (!isDryRun)
        {
            await context.CatchUpAfterChangeAsync();
        }

        var result = new
        {
            DryRun = isDryRun,
            repricing.Runs,
            Calls = models.Sum(model => model.Calls),
            Models = models,
            repricing.Unchanged,
            repricing.NotFromUsage,
            repricing.WithoutPrice,
            repricing.WithUnknownTier,
        };
        context.Print(result, () =>
        {
            WriteModels(models);
            var verb = isDryRun ? "Would reprice" : "Repriced";
            Terminal.Out.Wrapped(0, $"{verb} {Format.Many(result.Calls, "call")} in {Format.Many(result.Runs, "run")}.");
            WriteLeft(repricing.Unchanged, "whose cost is right");
            WriteLeft(repricing.NotFromUsage, "whose cost was reported, replayed or made of parts");
            WriteLeft(repricing.WithoutPrice, "with no price or no usage");
            WriteLeft(repricing.WithUnknownTier, "that asked for a service tier, with no record of which was used");
            sources.Write();
        });
        return ExitCodes.Done;
    }

    private static void WriteModels(List<RepricedModel> models)
    {
        if (models.Count == 0)
        {
            return;
        }

        var table = new Table(
            Column.Key("MODEL"),
            Column.Right("CALLS"),
            Column.Right("WERE UNPRICED"),
            Column.Right("BEFORE"),
            Column.Right("AFTER")
        );
        foreach (var model in models)
        {
            table.Add(
                model.Model ?? StyledText.Dim("(none)"),
                Format.Count(model.Calls),
                Format.Count(model.WereUnpriced),
                Format.Cost(model.BeforeUsd),
                Format.Cost(model.AfterUsd)
            );
        }

        table.Write(Terminal.Out);
    }

    private static void WriteLeft(long calls, string reason)
    {
        if (calls > 0)
        {
            Terminal.Out.Wrapped(0, StyledText.Dim($"Left {Format.Many(calls, "call")} {reason}."));
        }
    }
}
