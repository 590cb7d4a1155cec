using System.Runtime.InteropServices;
using Microsoft.Extensions.Options;
using Stakeout.Analysis.Files;

namespace Stakeout.Cli.Commands;

/// <summary>A command whose every failure becomes a message and one of the exit codes.</summary>
internal abstract class ToolCommand : Command
{
    protected ToolCommand(string name, string description, params IEnumerable<Symbol> symbols)
        : base(name, description)
    {
        symbols.OfType<Argument>().ToList().ForEach(Add);
        symbols.OfType<Option>().ToList().ForEach(Add);
        SetAction(InvokeAsync);
    }

    /// <summary>True for a command that passes signals on to a child, and ends when that does.</summary>
    protected virtual bool HandlesSignals => false;

    protected abstract Task<int> RunAsync(Invocation call);

    private static (int Code, string Message) Describe(Exception error, Storage.MonitorStore? store) => (store?.Explain(error) ?? error) switch
    {
        UsageException or Testing.StakeoutTestException or OptionsValidationException => (ExitCodes.Usage, error.Message),
        FileNotFoundException { FileName: { } assembly } when assembly.Contains("PublicKeyToken=", StringComparison.Ordinal) => (ExitCodes.Internal, $"A part of the tool is missing or damaged: {assembly}. Install it again."),
        FileNotFoundException missing => (ExitCodes.Usage, $"There is no file {missing.FileName}."),
        ArgumentException { ParamName: "path" or "fileName" } => (ExitCodes.Usage, "The name of a file is empty. Is a variable unset?"),
        DirectoryNotFoundException => (ExitCodes.Usage, error.Message),
        InputException => (ExitCodes.Unreadable, error.Message),
        RecordRejectedException refusal => (ExitCodes.Unreadable, $"The store refused a record. {refusal.Message}"),
        SinkException { InnerException: Microsoft.Data.Sqlite.SqliteException { SqliteErrorCode: SQLitePCL.raw.SQLITE_NOTADB or SQLitePCL.raw.SQLITE_CORRUPT } } =>
            (ExitCodes.Unreadable, $"{store?.Location} is not a SQLite database, or is damaged. To read an export or a trace file, use: stakeout import"),
        _ when error is IOException or UnauthorizedAccessException => (ExitCodes.Usage, error.Message),
        SinkException unusable => (ExitCodes.Usage, unusable.Message),
        _ => (ExitCodes.Internal, $"Stakeout failed. This is a fault of its own; please report it.\n{error}"),
    };

    private async Task<int> InvokeAsync(ParseResult parsed, CancellationToken unused)
    {
        using var interruption = new CancellationTokenSource();
        using PosixSignalRegistration? interrupt = Register(PosixSignal.SIGINT), terminate = Register(PosixSignal.SIGTERM);
        using var call = new Invocation(parsed, interruption.Token);
        try
        {
            return await RunAsync(call);
        }
        catch (Exception) when (interruption.IsCancellationRequested)
        {
            return ExitCodes.Interrupted;
        }
        catch (Exception e)
        {
            var (code, message) = Describe(e, call.OpenedStore);
            Terminal.Fail(message);
            return code;
        }

        // A second signal ends the process at once.
        PosixSignalRegistration? Register(PosixSignal signal) => HandlesSignals ? null : PosixSignalRegistration.Create(signal, context =>
        {
            context.Cancel = !interruption.IsCancellationRequested;
            _ = interruption.CancelAsync();
        });
    }
}
