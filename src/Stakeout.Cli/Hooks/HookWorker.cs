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
            LeaveProcessGroup();

            // Before all else, since the launcher cannot exit while a large one is in the pipe.
            var payload = ReadPayload();
            using var context = Parse(args);
            if (ReadEvent(context, ticket, payload) is { } hookEvent)
            {
                store = context.Settings.CreateStore();
                ClaudeEventWork.Store(ticket, hookEvent, context.Settings.Options, store);
            }
        }
        catch (TimeoutException)
        {
            HookErrors.Add("The store did not answer within five minutes.");
        }
        catch (Exception e)
        {
            HookErrors.Add(Failure.Of(e, store).Message);
        }
        finally
        {
            store?.Close();
            ClaudeEventWork.End(ticket);
        }

        return ExitCodes.Done;
    }

    // So that neither Ctrl+C in the agent nor the closing of its terminal ends the worker.
    private static void LeaveProcessGroup()
    {
        if (!OperatingSystem.IsWindows())
        {
            _ = SetProcessGroup(processId: 0, groupId: 0);
        }
    }

    private static byte[] ReadPayload()
    {
        using var input = Console.OpenStandardInput();
        return ClaudeEventWork.ReadPayload(input);
    }

    private static CommandContext Parse(string[] args)
    {
        var parsed = CommandLine.Parse(args);
        if (parsed.Errors.Count > 0)
        {
            throw new UsageException(
                $"The hook's command is wrong: {parsed.Errors[0].Message} Print the right one with: stakeout setup"
            );
        }

        return new CommandContext(parsed, CancellationToken.None);
    }

    /// <summary>Null if there is nothing to store.</summary>
    private static HookEvent? ReadEvent(CommandContext context, string ticket, byte[] payload)
    {
        var options = context.Settings.Options;
        if (options.Disabled)
        {
            return null;
        }

        var folder = HookLauncher.ProjectFolder ?? Environment.CurrentDirectory;
        return HookEvent.Read(context.Get(HookCommand.Event), payload, ClaudeEventOrder.TimeOf(ticket), folder, options);
    }

    [DllImport("libc", EntryPoint = "setpgid")]
    private static extern int SetProcessGroup(int processId, int groupId);
}
