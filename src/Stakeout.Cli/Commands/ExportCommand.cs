using Stakeout.Analysis.Export;
using Stakeout.Analysis.Files;

namespace Stakeout.Cli.Commands;

internal sealed class ExportCommand()
    : ToolCommand("export", "Write runs and their steps out, oldest first.", [Runs, FormatOption, Out, .. RunFilters.All])
{
    private static readonly Argument<string[]> Runs = Values.Runs("all that the filters choose");
    private static readonly Option<ExportFormat?> FormatOption = Values.Choice<ExportFormat>(
        "--format",
        "By default ndjson, or what the name of --out ends in"
    );
    private static readonly Option<string> Out = Values.Text(
        "--out",
        "Write to this file, not to standard output. A name that ends in .gz is compressed.",
        "file"
    );

    protected override async Task<int> RunAsync(CommandContext call)
    {
        var path = call.Get(Out) is not "-" and var named ? named : null;
        var isCompressed = path?.EndsWith(".gz", StringComparison.OrdinalIgnoreCase) == true;
        var format = call.Get(FormatOption)
            ?? WireNames.Parse<ExportFormat>((isCompressed ? path![..^3] : path)?.Split('.')[^1].ToLowerInvariant())
            ?? (call.WantsJson ? ExportFormat.Json : ExportFormat.Ndjson);
        await call.StoreAsync();
        long runs = 0,
            steps = 0;
        var trees = call.ChosenRunsAsync(call.Get(Runs), oldestFirst: true)
            .Select(tree =>
            {
                (runs, steps) = (runs + 1, steps + tree.Steps.Count);
                return tree;
            });
        await (path is null ? WriteAsync(Console.OpenStandardOutput()) : OutputFile.ReplaceAsync(path, WriteAsync));
        if (runs == 0 || path is not null)
        {
            Terminal.WriteStatus(
                runs == 0
                    ? await call.ExplainNoRunsAsync()
                    : $"Wrote {Format.Many(runs, "run")} with {Format.Many(steps, "step")} to {path}."
            );
        }

        return ExitCodes.Done;

        async Task WriteAsync(Stream output)
        {
            await using var compressed = isCompressed
                ? new System.IO.Compression.GZipStream(output, System.IO.Compression.CompressionLevel.Fastest, leaveOpen: true)
                : null;
            await Exporter.WriteAsync(trees, format, compressed ?? output, call.Cancellation);
            _ =
                runs > 0 || path is null
                    ? runs
                    : throw new UsageException($"{await call.ExplainNoRunsAsync()}\nNothing was written to {path}.");
        }
    }
}
