using System.IO.Compression;
using Stakeout.Analysis.Files;

namespace Stakeout.Cli.Commands;

internal sealed class ExportCommand()
    : ToolCommand("export", "Write runs and their steps out, oldest first.", [Runs, FormatOption, Out, .. RunFilters.All])
{
    private const string StandardOutput = "-";
    private const string CompressedEnding = ".gz";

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

    protected override async Task<int> RunAsync(CommandContext context)
    {
        // A store that is missing must fail before anything is written.
        await context.StoreAsync();

        var path = context.Get(Out);
        if (path is null or StandardOutput)
        {
            await ExportToStandardOutputAsync(context);
        }
        else
        {
            await ExportToFileAsync(context, path);
        }

        return ExitCodes.Done;
    }

    private static async Task ExportToStandardOutputAsync(CommandContext context)
    {
        var written = await WriteAsync(context, ChooseFormat(context, implied: null), Console.OpenStandardOutput());
        if (written.Runs == 0)
        {
            Terminal.WriteStatus(await context.Runs.ExplainNoRunsAsync());
        }
    }

    private static async Task ExportToFileAsync(CommandContext context, string path)
    {
        var isCompressed = path.EndsWith(CompressedEnding, StringComparison.OrdinalIgnoreCase);
        var plainName = isCompressed ? path[..^CompressedEnding.Length] : path;
        var ending = plainName.Split('.')[^1].ToLowerInvariant();
        var format = ChooseFormat(context, implied: WireNames.Parse<ExportFormat>(ending));

        Written written = default;
        await OutputFile.ReplaceAsync(path, async file =>
        {
            await using var compressed = isCompressed ? new GZipStream(file, CompressionLevel.Fastest, leaveOpen: true) : null;
            written = await WriteAsync(context, format, compressed ?? file);

            // Failing here leaves an earlier export as it was.
            if (written.Runs == 0)
            {
                throw new UsageException($"{await context.Runs.ExplainNoRunsAsync()}\nNothing was written to {path}.");
            }
        });
        Terminal.WriteStatus($"Wrote {Format.Many(written.Runs, "run")} with {Format.Many(written.Steps, "step")} to {path}.");
    }

    private static ExportFormat ChooseFormat(CommandContext context, ExportFormat? implied)
    {
        var byDefault = context.WantsJson ? ExportFormat.Json : ExportFormat.Ndjson;
        return context.Get(FormatOption) ?? implied ?? byDefault;
    }

    private static async Task<Written> WriteAsync(CommandContext context, ExportFormat format, Stream output)
    {
        Written written = default;
        await Exporter.WriteAsync(ReadAndCountAsync(), format, output, context.Cancellation);
        return written;

        async IAsyncEnumerable<RunTree> ReadAndCountAsync()
        {
            await foreach (var tree in context.ChosenRunsAsync(context.Get(Runs), oldestFirst: true))
            {
                written = new Written(written.Runs + 1, written.Steps + tree.Steps.Count);
                yield return tree;
            }
        }
    }

    private readonly record struct Written(long Runs, long Steps);
}
