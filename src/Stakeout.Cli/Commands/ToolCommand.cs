using System.Runtime.InteropServices;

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
    protected virtual bool HandlesSignals(CommandContext call) => false;

    protected abstract Task<int> RunAsync(CommandContext call);

    private async Task<int> InvokeAsync(ParseResult parsed, CancellationToken unused)
    {
        using var interruption = new CancellationTokenSource();
        using var call = new CommandContext(parsed, interruption.Token);
        using PosixSignalRegistration? interrupt = Register(PosixSignal.SIGINT),
            terminate = Register(PosixSignal.SIGTERM),
            hangUp = Register(PosixSignal.SIGHUP);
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
            var (code, message) = Failures.Describe(e, call.OpenedStore);
            Terminal.WriteError(message);
            return code;
        }

        // A second signal ends the process at once.
        PosixSignalRegistration? Register(PosixSignal signal) =>
            HandlesSignals(call) ? null : PosixSignalRegistration.Create(signal, context =>
                {
                    context.Cancel = !interruption.IsCancellationRequested;
                    _ = interruption.CancelAsync();
                });
    }
}
