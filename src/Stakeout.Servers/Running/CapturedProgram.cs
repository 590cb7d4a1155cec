using System.Diagnostics;
using Microsoft.Extensions.Logging;
using Stakeout.Capture;

namespace Stakeout.Servers.Running;

/// <summary>How a program ended, and the run that was made of its calls. One that has Stakeout in it records itself.</summary>
internal sealed record RecordedProgram(int ExitCode, string RunId, RunTotals Totals, bool RecordsItself);

/// <summary>Runs a program with the start-up hook in every .NET process of it, and records what they send as one run.</summary>
internal static class CapturedProgram
{
    private const string StartupHooksVariable = "DOTNET_STARTUP_HOOKS";

    public static void AddStartupHook(ProcessStartInfo start)
    {
        var ours = Path.Join(AppContext.BaseDirectory, "Stakeout.StartupHook.dll");
        var others = Environment.GetEnvironmentVariable(StartupHooksVariable);
        start.Environment[StartupHooksVariable] = string.IsNullOrEmpty(others) ? ours : $"{others}{Path.PathSeparator}{ours}";
    }

    public static async Task<RecordedProgram> RunAsync(
        IToolSettings settings,
        string[] command,
        RunOptions runOptions,
        ILogger logger
    )
    {
        var clock = new ReplayClock();
        await using var monitor = settings.CreateMonitor(options =>
        {
            options.TimeProvider = clock;
            options.ServiceName ??= runOptions.Name;
            options.SampleRate = 1;
        });

        using var listener = new CaptureListener(() => new CallReplay(monitor.Http!, clock), logger);
        using var child = new ChildProgram(command, start =>
        {
            // Without a pipe the start-up hook captures nothing.
            start.Environment[CaptureMessage.PipeVariable] = monitor.Recorder is null ? "" : listener.PipeName;
            AddStartupHook(start);
        });

        // Started inside the run, so that the calls become its steps.
        using var run = monitor.StartRun(runOptions);
        var listening = listener.ListenAsync();

        await child.Process.WaitForExitAsync();
        var exitedAt = clock.GetTimestamp();
        await listener.OnProgramExitedAsync();
        var recordsItself = await listening;

        var exitCode = child.Process.ExitCode;
        if (exitCode != 0)
        {
            run.Fail($"The program exited with code {exitCode}.");
        }

        clock.At(exitedAt, run.Dispose);
        return new RecordedProgram(exitCode, run.RunId, run.Totals, recordsItself);
    }
}
