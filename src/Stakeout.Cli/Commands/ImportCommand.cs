using Stakeout.Analysis.Files;
using Stakeout.Cli.StakeoutAgent;
using Stakeout.Collector.Import;
using Stakeout.Collector.Import.StakeoutAgent;
using Stakeout.Privacy.Encryption;
using Stakeout.Storage;

namespace Stakeout.Cli.Commands;

internal sealed class ImportCommand() : ToolCommand("import", "Read exports and other tools' traces into the store.", Files)
{
    private const string StandardInput = "-";
    private const string PartlyStored =
        "Some runs may have been stored. The same command will add the rest, and nothing twice.";

    private static readonly Argument<string[]> Files = new("file")
    {
        Description =
            "Stakeout exports, OTLP, Jaeger or Tempo JSON, agent-strace session folders, - for standard input, "
            + "or the postgresql:// or mongodb:// URI of stakeout-agent's database. "
            + "Importing one twice changes nothing.",
        Arity = ArgumentArity.OneOrMore,
    };

    protected override async Task<int> RunAsync(CommandContext context)
    {
        var arguments = context.Get(Files);
        var addresses = Array.FindAll(arguments, argument => !Path.Exists(argument) && AgentDatabase.IsAddress(argument));
        var paths = Array.FindAll(arguments, argument => !addresses.Contains(argument));
        var missing = paths.FirstOrDefault(path => path != StandardInput && !Path.Exists(path));
        if (missing is not null)
        {
            throw new UsageException($"There is no file {missing}.");
        }

        if (context.Settings.Options.Privacy.LacksEncryptionKey)
        {
            throw new UsageException($"{ContentKeys.SealingKeyMissing}\nNothing was imported.");
        }

        using var databases = new AgentDatabases(addresses);
        var store = await context.StoreAsync(mustExist: false);
        long discarded = 0;
        store.RecordsDiscarded += records => discarded += records.Count;

        var (result, rows) = await ImportAsync(context, store, paths, databases);
        await context.CatchUpAfterChangeAsync();
        context.Print(databases.IsEmpty ? result : WithRowsLeftOut(result, rows), () =>
            Write(result, verb: discarded == 0 ? "Imported" : "Read")
        );
        if (discarded > 0)
        {
            Terminal.WriteStatus($"Discarded {Format.Many(discarded, "record")} of a user or thread that was erased.");
        }

        ReportRowsLeftOut(rows);
        return rows.UnreadableRows > 0 ? ExitCodes.Unreadable : ExitCodes.Done;
    }

    private static async Task<(ImportResult Result, AgentImport Rows)> ImportAsync(
        CommandContext context,
        MonitorStore store,
        string[] paths,
        AgentDatabases databases
    )
    {
        using var progress = new Progress();
        using var importer = new Importer(context.Settings.Options, progress.Report);
        await databases.OpenAsync(store, context.Cancellation);
        foreach (var path in paths)
        {
            await ReadAsync(importer, path, context.Cancellation);
        }

        try
        {
            // Databases go first, since their transactions are waiting.
            var rows = new AgentImport(context.Settings.Options, store, progress.Report);
            await databases.ImportAsync(rows, PartlyStored, context.Cancellation);

            var ofFiles = await importer.WriteAsync(store, context.Cancellation);
            return (ofFiles with { Runs = ofFiles.Runs + rows.Runs, Steps = ofFiles.Steps + rows.Steps }, rows);
        }
        catch (SinkException e)
        {
            throw new UsageException($"{e.Message}\n{PartlyStored}");
        }
    }

    private static object WithRowsLeftOut(ImportResult result, AgentImport rows) =>
        new
        {
            result.Runs,
            result.Steps,
            result.OtherSpans,
            result.TracesWithoutGenAi,
            rows.EventsWithoutRun,
            rows.UnreadableRows,
        };

    private static void ReportRowsLeftOut(AgentImport rows)
    {
        if (rows.EventsWithoutRun > 0)
        {
            Terminal.WriteStatus($"Left out {Format.Many(rows.EventsWithoutRun, "event")} whose run is not in the database.");
        }

        if (rows.UnreadableRows > 0)
        {
            var which = rows.UnreadableRows > rows.Faults.Count ? $" The first {rows.Faults.Count}:" : "";
            Terminal.WriteError(
                $"Left out {Format.Many(rows.UnreadableRows, "row")} that cannot be read, and the events of any such run.{which}\n"
                    + string.Join('\n', rows.Faults)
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
        if (result == new ImportResult(Runs: 0, Steps: 0, OtherSpans: 0, TracesWithoutGenAi: 0))
        {
            Terminal.WriteStatus("The input is empty. Check that whatever made it succeeded.");
        }

        if (result.LoggedMessages > 0)
        {
            Terminal.Out.Wrapped(0, $"Read {Format.Many(result.LoggedMessages, "log event")} with model calls' messages.");
        }

        foreach (var leftOut in LeftOutOf(result))
        {
            Terminal.Out.Wrapped(0, StyledText.Dim($"Left out {leftOut}."));
        }
    }

    private static IEnumerable<string> LeftOutOf(ImportResult result)
    {
        if (result.OtherSpans > 0)
        {
            var traces =
                result.TracesWithoutGenAi > 0 ? $", and so {Format.Many(result.TracesWithoutGenAi, "whole trace")}" : "";
            yield return $"{Format.Many(result.OtherSpans, "span")} with nothing about a model, tool or agent{traces}";
        }

        if (result.OtherLogs > 0)
        {
            yield return $"{Format.Many(result.OtherLogs, "log")} without a model call's messages";
        }

        if (result.MetricDocuments > 0)
        {
            yield return Format.Many(result.MetricDocuments, "document") + " of metrics";
        }
    }
}
