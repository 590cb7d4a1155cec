using System.Runtime.InteropServices;

namespace Stakeout.Cli.Commands;

/// <summary>A command whose every failure becomes a message and one of the exit codes.</summary>
/// <remarks>
/// The first SIGINT, SIGTERM or SIGHUP cancels the command, which may then finish its work. A second ends the process at once.
/// </remarks>
internal abstract class ToolCommand : Command
{
    protected ToolCommand(string name, string description, params IEnumerable<Symbol> symbols)
        : base(name, description)
    {
        foreach (var argument in symbols.OfType<Argument>())
        {
            Add(argument);
        }

        foreach (var option in symbols.OfType<Option>())
        {
            Add(option);
        }

        SetAction((parsed, _) => InvokeAsync(parsed));
    }

    /// <summary>True for a command that passes signals on to a child, and ends when that does.</summary>
    protected virtual bool HandlesSignals(CommandContext context) => false;

    /// <returns>One of <see cref="ExitCodes"/>, or the exit code of a program that the command ran.</returns>
    protected abstract Task<int> RunAsync(CommandContext context);

    private async Task<int> InvokeAsync(ParseResult parsed)
    {
        using var interruption = new CancellationTokenSource();
        using var context = new CommandContext(parsed, interruption.Token);
        using var onInterrupt = CancelOn(PosixSignal.SIGINT);
        using var onTerminate = CancelOn(PosixSignal.SIGTERM);
        using var onHangUp = CancelOn(PosixSignal.SIGHUP);
        try
        {
            var exitCode = await RunAsync(context);
            await EncryptionNotices.WriteAsync(context);
            return exitCode;
        }
        catch (Exception) when (interruption.IsCancellationRequested)
        {
            return ExitCodes.Interrupted;
        }
        catch (Exception e)
        {
            return Failure.Of(e, context.OpenedStore).Report();
        }

        PosixSignalRegistration? CancelOn(PosixSignal signal)
        {
            if (HandlesSignals(context))
            {
                return null;
            }

            return PosixSignalRegistration.Create(signal, received =>
            {
                var isFirst = !interruption.IsCancellationRequested;
                received.Cancel = isFirst;
                _ = interruption.CancelAsync();
            });
        }
    }
}
