using System.Runtime.InteropServices;
using Stakeout.Analysis.Files;
using Stakeout.Collector.ClaudeCode;
using Stakeout.Storage;

namespace Stakeout.Cli.Hooks;

/// <summary>The process that a hook leaves behind to redact and store its one event. Nobody reads its output.</summary>
internal static class HookWorker
{
    private static readonly TimeSpan MaxLife = TimeSpan.FromMinutes(5);

    public static int Run(string ticket, string[] args)
    {
        MonitorStore? store = null;
        try
        {
            // So that neither Ctrl+C in the agent nor the closing of its terminal ends it.
            _ = OperatingSystem.IsWindows() ? 0 : SetProcessGroup(0, 0);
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
                new ClaudeEventQueue(call.Settings.Options, store)
                    .StoreAsync(ticket, happened)
                    .WaitAsync(MaxLife)
                    .GetAwaiter()
                    .GetResult();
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
            ClaudeEventOrder.Return(ticket);
            ClaudeEventOrder.RemoveStale();
        }

        return ExitCodes.Done;
    }

    /// <summary>First of all, since the launcher cannot exit while a large one is in the pipe.</summary>
    private static byte[] ReadPayload()
    {
        using var input = Console.OpenStandardInput();
        using var payload = new MemoryStream();
        var buffer = new byte[64 * 1024];
        for (int read; (read = input.Read(buffer)) > 0; )
        {
            payload.Write(buffer, 0, payload.Length > JsonSplitter.MaxDocumentBytes ? 0 : read);
        }

        return payload.Length <= JsonSplitter.MaxDocumentBytes
            ? payload.ToArray()
            : throw new InputException("An event is larger than 64 MB, which is the limit, and was not recorded.");
    }

    [DllImport("libc", EntryPoint = "setpgid")]
    private static extern int SetProcessGroup(int processId, int groupId);
}
