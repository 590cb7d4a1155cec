using System.Runtime.InteropServices;
using Stakeout.Collector.ClaudeCode;
using Stakeout.Storage;

namespace Stakeout.Cli.Hooks;

/// <summary>The process that a hook leaves behind to redact and store its one event. Nobody reads its output.</summary>
internal static class HookWorker
{
    public static int Run(string ticket, string[] args)
    {
        MonitorStore? store = null;
        try
        {
            // So that neither Ctrl+C in the agent nor the closing of its terminal ends it.
            _ = OperatingSystem.IsWindows() ? 0 : SetProcessGroup(0, 0);

            // Before all else, since the launcher cannot exit while a large one is in the pipe.
            var payload = ReadPayload();
            var parsed = CommandLine.Parse(args);
            using var call = parsed.Errors is [var error, ..]
                ? throw new UsageException(
                    $"The hook's command is wrong: {error.Message} Print the right one with: stakeout setup"
                )
                : new CommandContext(parsed, default);
            if (
                !call.Settings.Options.Disabled
                && HookEvent.Read(
                    call.Get(HookCommand.Event),
                    payload,
                    ClaudeEventOrder.TimeOf(ticket),
                    HookLauncher.ProjectFolder ?? Environment.CurrentDirectory,
                    call.Settings.Options
                )
                    is { } happened
            )
            {
                store = call.Settings.CreateStore();
                ClaudeEventWork.Store(ticket, happened, call.Settings.Options, store);
            }
        }
        catch (Exception e)
        {
            HookErrors.Add(
                e is TimeoutException ? "The store did not answer within five minutes." : Failures.Describe(e, store).Message
            );
        }
        finally
        {
            store?.Close();
            ClaudeEventWork.End(ticket);
        }

        return ExitCodes.Done;
    }

    private static byte[] ReadPayload()
    {
        using var input = Console.OpenStandardInput();
        return ClaudeEventWork.ReadPayload(input);
    }

    [DllImport("libc", EntryPoint = "setpgid")]
    private static extern int SetProcessGroup(int processId, int groupId);
}
