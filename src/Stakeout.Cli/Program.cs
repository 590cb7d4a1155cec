using Stakeout.Cli;
using Stakeout.Cli.Hooks;

// A hook runs before every tool call of a coding agent, so it must not wait for the parser to load.
return !HookLauncher.IsHook(args) ? CommandLine.Run(args)
    : Environment.GetEnvironmentVariable(HookLauncher.TicketVariable) is { } ticket ? HookWorker.Run(ticket, args)
    : HookLauncher.Run(args);

/// <summary>Declared so that ASP.NET Core does not make it public.</summary>
internal static partial class Program;
