using Stakeout.Cli;
using Stakeout.Cli.Hooks;

// A hook runs before every tool call of a coding agent, so it must not wait for the parser to load.
if (!HookLauncher.IsHook(args))
{
    return CommandLine.Run(args);
}

if (Environment.GetEnvironmentVariable(HookLauncher.TicketVariable) is { } ticket)
{
    return HookWorker.Run(ticket, args);
}

return HookLauncher.Run(args);

/// <summary>Declared so that ASP.NET Core does not make it public.</summary>
internal static partial class Program;
