using Stakeout.Analysis.Files;
using Stakeout.Collector.Import;
using Stakeout.Privacy.Encryption;
using Stakeout.Storage;

namespace Stakeout.Cli.Commands;

internal sealed class ImportCommand() : ToolCommand("import", "Read exports and other tools' traces into the store.", Files)
{
    private const string StandardInput = "-";

    private static readonly Argument<string[]> Files = new("file")
    {
        Description =
            "Stakeout exports, OTLP, Jaeger or Tempo JSON, agent-strace session folders, or - for standard input. "
            + "Importing one twice changes nothing.",
        Arity = ArgumentArity.OneOrMore,
    };

    protected override async Task<int> RunAsync(CommandContext context)
    {
        var paths = context.Get(Files);
        var missing = paths.FirstOrDefault(path => path != StandardInput && !Path.Exists(path));
        if (missing is not null)
        {
            throw new UsageException($"There is no file {missing}.");
        }

        if (context.Settings.Options.Privacy.LacksEncryptionKey)
        {
            throw new UsageException($"{ContentKeys.SealingKeyMissing}\nNothing was imported.");
        }

        var store = await context.StoreAsync(mustExist: false);
        long discarded = 0;
        store.RecordsDiscarded += records => discarded += records.Count;

        var result = await ImportAsync(context, store, paths);
        await context.CatchUpAfterChangeAsync();
        context.Print(result, () => Write(result, verb: discarded == 0 ? "Imported" : "Read"));
        if (discarded > 0)
        {
            Terminal.WriteStatus($"Discarded {Format.Many(discarded, "record")} of a user or thread that was erased.");
        }

        return ExitCodes.Done;
    }

    private static async Task<ImportResult> ImportAsync(CommandContext context, MonitorStore store, string[] paths)
    {
        using var progress = new Progress();
        using var importer = new Importer(context.Settings.Options, progress.Report);
        foreach (var path in paths)
        {
            await ReadAsync(importer, path, context.Cancellation);
        }

        try
        {
            return await importer.WriteAsync(store, context.Cancellation);
        }
        catch (SinkException e)
        {
            throw new UsageException(
                $"{e.Message}\nSome runs may have been stored. The same command will add the rest, and nothing twice."
            );
        }
    }

    private static async Task ReadAsync(Importer importer, string path, CancellationToken cancellation)
    {
        try
        {
            if (path == StandardInput)
            {
                await importer.ReadAsync(Console.OpenStandardInput(), "standard input", cancellation);
            }
            else
            {
                await importer.ReadAsync(path, cancellation);
            }
        }
        catch (InputException e)
        {
            throw new InputException($"{e.Message}\nNothing was imported.");
        }
    }

    private static void Write(ImportResult result, string verb)
    {
        Terminal.Out.Wrapped(0, $"{verb} {Format.Many(result.Runs, "run")} with {Format.Many(result.Steps, "step")}.");
        if (result is { Runs: 0, Steps: 0, OtherSpans: 0, TracesWithoutGenAi: 0 })
        {
            Terminal.WriteStatus("The input is empty. Check that whatever made it succeeded.");
        }
        else if (result.OtherSpans > 0)
        {
            var leftOut = $"{Format.Many(result.OtherSpans, "span")} with nothing about a model, tool or agent";
            if (result.TracesWithoutGenAi > 0)
            {
                leftOut += $", and so {Format.Many(result.TracesWithoutGenAi, "whole trace")}";
            }

            Terminal.Out.Wrapped(0, StyledText.Dim($"Left out {leftOut}."));
        }
    }
}
