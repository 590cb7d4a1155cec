using System.Diagnostics;
using System.Runtime.InteropServices;
using Stakeout.Collector.ClaudeCode;

namespace Stakeout.Cli.Hooks;

/// <summary>
/// The part of a hook that the agent waits for. It notes the time, pipes the event to a worker process and exits, so that
/// neither the store nor the start of Stakeout's libraries delays the agent, and nothing unredacted is ever in a file.
/// </summary>
internal static class HookLauncher
{
    public const string TicketVariable = "STAKEOUT_HOOK_TICKET";

    /// <summary>As the agent spells it in its paths, through any link.</summary>
    public static string? ProjectFolder =>
        Environment.GetEnvironmentVariable("CLAUDE_PROJECT_DIR") is { } folder && Directory.Exists(folder) ? folder : null;

    public static bool IsHook(ReadOnlySpan<string> args) =>
        args switch
        {
            [.., "--help" or "-h" or "-?"] => false,
            ["hook"] => Console.IsInputRedirected,
            ["hook", ..] => true,
            ["--store", _, ..] => IsHook(args[2..]),
            _ => args is [['-', ..], ..] && IsHook(args[1..]),
        };

    /// <summary>Always 0: another code, or any output, would reach the agent.</summary>
    public static int Run(string[] args)
    {
        string? ticket = null;
        try
        {
            ticket = ClaudeEventOrder.Issue();
            using var worker = Process.Start(Worker(args, ticket))!;
            using var toWorker = worker.StandardInput.BaseStream;
            Console.OpenStandardInput().CopyTo(toWorker);

            // Or a burst of events would slow the hooks that follow. The worker lives until its input is closed.
            worker.PriorityClass = ProcessPriorityClass.BelowNormal;
        }
        catch (Exception e)
        {
            HookErrors.Add($"An event could not be handed to its worker. {e.Message}");
            ClaudeEventOrder.Return(ticket);
        }

        return ExitCodes.Done;
    }

    private static ProcessStartInfo Worker(string[] args, string ticket)
    {
        // Given the agent's own pipes, the worker would keep it waiting for their end.
        var start = new ProcessStartInfo(Environment.ProcessPath!)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            CreateNoWindow = true,
        };
        for (var stream = -12; OperatingSystem.IsWindows() && stream <= -10; stream++)
        {
            _ = SetHandleInformation(GetStdHandle(stream), mask: 1, flags: 0);
        }

        if (Path.GetFileNameWithoutExtension(start.FileName) == "dotnet")
        {
            start.ArgumentList.Add(typeof(HookLauncher).Assembly.Location);
        }

        Array.ForEach(args, start.ArgumentList.Add);
        (start.Environment[TicketVariable], start.Environment["DOTNET_TieredPGO"]) = (ticket, "0");

        // The agent's folder changes with each cd, and with it the default store would.
        start.WorkingDirectory = ProjectFolder;
        return start;
    }

    [DllImport("kernel32")]
    private static extern nint GetStdHandle(int stream);

    [DllImport("kernel32")]
    private static extern int SetHandleInformation(nint handle, int mask, int flags);
}
