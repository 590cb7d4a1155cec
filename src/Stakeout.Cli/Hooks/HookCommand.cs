using Stakeout.Cli.Commands;

namespace Stakeout.Cli.Hooks;

/// <summary>
/// Declares the command for the help and for the worker. <see cref="HookLauncher"/> takes a real hook before any parser does.
/// </summary>
internal sealed class HookCommand()
    : ToolCommand("hook", "Record one event of Claude Code from standard input. It prints nothing, and always exits 0.", Event)
{
    public static readonly Argument<string?> Event = new("event")
    {
        Description = "The event's name, such as PreToolUse. By default, the one that the input names.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    protected override Task<int> RunAsync(CommandContext context) =>
        throw new UsageException(
            "Claude Code runs this command, with an event on standard input. Print its settings with: stakeout setup"
        );
}
