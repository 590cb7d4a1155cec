using System.IO.Compression;
using Stakeout.Analysis.Files;
using Stakeout.Privacy.Encryption;

namespace Stakeout.Cli.Commands;

internal sealed class ExportCommand()
    : ToolCommand(
        "export",
        "Write runs and their steps out, oldest first.",
        [Runs, FormatOption, Out, KeepEncrypted, .. RunFilters.All]
    )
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
    private static readonly Option<bool> KeepEncrypted = Values.Flag(
        "--keep-encrypted",
        "Leave encrypted content so, even with its key at hand."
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
        var store = await context.StoreAsync();
        Written written = default;
        await Exporter.WriteAsync(ReadAndCountAsync(), format, output, context.Cancellation);
        if (written.OpenedRuns > 0)
        {
            Terminal.WriteStatus(
                $"The export holds {Format.Many(written.OpenedRuns, "encrypted run")} in clear text. "
                    + "To keep the encryption, add --keep-encrypted."
            );
        }

        return written;

        async IAsyncEnumerable<RunTree> ReadAndCountAsync()
        {
            await foreach (var stored in context.ChosenRunsAsync(context.Get(Runs), oldestFirst: true, asStored: true))
            {
                var tree = context.Get(KeepEncrypted) ? stored : new RecordOpener(store.Keys).ForCopying(stored);
                written = written.With(tree);
                yield return tree;
            }
        }
    }

    private readonly record struct Written(long Runs, long Steps, long OpenedRuns)
    {
        public Written With(RunTree tree)
        {
            var wasOpened = tree.Run.Sealing == Sealing.Due || tree.Steps.Any(step => step.Sealing == Sealing.Due);
            return new Written(Runs + 1, Steps + tree.Steps.Count, wasOpened ? OpenedRuns + 1 : OpenedRuns);
        }
    }
}
