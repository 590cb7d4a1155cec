using Stakeout.Analysis.Files;
using Stakeout.Collector.Import;

namespace Stakeout.Cli.Commands;

internal sealed class ImportCommand() : ToolCommand("import", "Read exports and other tools' traces into the store.", Files)
{
    private const string StandardInput = "-";

    private static readonly Argument<string[]> Files = new("file")
    {
        Description =
            "Stakeout exports, OTLP, Jaeger or Tempo JSON, agent-strace session folders, or - for standard input. Importing one twice changes nothing.",
        Arity = ArgumentArity.OneOrMore,
    };

    protected override async Task<int> RunAsync(CommandContext call)
    {
        if (call.Get(Files).FirstOrDefault(path => path != StandardInput && !Path.Exists(path)) is { } missing)
        {
            throw new UsageException($"There is no file {missing}.");
        }

        var store = await call.StoreAsync(mustExist: false);
        ImportResult result;
        using (var progress = new Progress())
        {
            using var importer = new Importer(call.Settings.Options, progress.Report);
            try
            {
                foreach (var path in call.Get(Files))
                {
                    await (
                        path == StandardInput
                            ? importer.ReadAsync(Console.OpenStandardInput(), "standard input", call.Cancellation)
                            : importer.ReadAsync(path, call.Cancellation)
                    );
                }
            }
            catch (InputException e)
            {
                throw new InputException($"{e.Message}\nNothing was imported.");
            }

            try
            {
                result = await importer.WriteAsync(store, call.Cancellation);
            }
            catch (SinkException e)
            {
                throw new UsageException(
                    $"{e.Message}\nSome runs may have been stored. The same command will add the rest, and nothing twice."
                );
            }
        }

        call.Print(result, () =>
        {
            Terminal.Out.Wrapped(0, $"Imported {Format.Many(result.Runs, "run")} with {Format.Many(result.Steps, "step")}.");
            if (result == new ImportResult(0, 0, 0, 0))
            {
                Terminal.WriteStatus("The input is empty. Check that whatever made it succeeded.");
            }
            else if (result.OtherSpans > 0)
            {
                var traces =
                    result.TracesWithoutGenAi > 0 ? $", and so {Format.Many(result.TracesWithoutGenAi, "whole trace")}" : "";
                Terminal.Out.Wrapped(
                    0,
                    StyledText.Dim(
                        $"Left out {Format.Many(result.OtherSpans, "span")} with nothing about a model, tool or agent{traces}."
                    )
                );
            }
        });
        return ExitCodes.Done;
    }
}
