using System.IO.Pipes;
using Microsoft.Extensions.Logging;
using Stakeout.Hook;

namespace Stakeout.Servers.Running;

internal sealed record RecordedProgram(int ExitCode, string RunId, RunTotals Totals, bool RecordsItself);

/// <summary>Runs a program with the start-up hook in every .NET process of it, and records what the hooks send as one run.</summary>
internal static class CapturedProgram
{
    private const string HooksVariable = "DOTNET_STARTUP_HOOKS";

    // A process that the program left running may keep its pipe open for good.
    private static readonly TimeSpan MaxWaitAfterExit = TimeSpan.FromSeconds(5);

    public static void AddHook(System.Diagnostics.ProcessStartInfo start) =>
        start.Environment[HooksVariable] = string.Join(
            Path.PathSeparator,
            new[]
            {
                Environment.GetEnvironmentVariable(HooksVariable),
                Path.Join(AppContext.BaseDirectory, "Stakeout.StartupHook.dll"),
            }.Where(hook => !string.IsNullOrEmpty(hook))
        );

    public static async Task<RecordedProgram> RunAsync(
        IToolSettings settings,
        string[] command,
        RunOptions options,
        ILogger logger
    )
    {
        var clock = new ReplayClock();
        await using var monitor = settings.CreateMonitor(o =>
            (o.TimeProvider, o.ServiceName, o.SampleRate) = (clock, o.ServiceName ?? options.Name, 1)
        );
        var pipeName = $"stakeout-{Guid.NewGuid():N}"[..25];
        var first = Listen(pipeName);
        using var child = new ChildProgram(command, start =>
        {
            start.Environment[CaptureMessage.PipeVariable] = monitor.Recorder is null ? "" : pipeName;
            AddHook(start);
        });
        using var run = monitor.StartRun(options);
        using CancellationTokenSource exited = new(),
            tooLate = new();
        var accepting = AcceptAsync();
        await child.Process.WaitForExitAsync();
        var exitedAt = clock.GetTimestamp();
        await exited.CancelAsync();
        tooLate.CancelAfter(MaxWaitAfterExit);
        var recordsItself = (await Task.WhenAll(await accepting)).Contains(true);
        if (child.Process.ExitCode != 0)
        {
            run.Fail($"The program exited with code {child.Process.ExitCode}.");
        }

        clock.At(exitedAt, run.Dispose);
        return new(child.Process.ExitCode, run.RunId, run.Totals, recordsItself);

        async Task<List<Task<bool>>> AcceptAsync()
        {
            List<Task<bool>> readers = [];
            for (var pipe = first; ; )
            {
                // After the exit, a short wait still takes a connection that was made just before it.
                if (!await ConnectsAsync(pipe, exited.Token) && !await ConnectsLateAsync(pipe))
                {
                    await pipe.DisposeAsync();
                    return readers;
                }

                var (connected, next) = (pipe, Listen(pipeName));
                readers.Add(Task.Run(() => ReadAsync(connected)));
                pipe = next;
            }
        }

        async Task<bool> ReadAsync(NamedPipeServerStream pipe)
        {
            using var replay = new ExchangeReplay(monitor.Http!, clock);
            await using (pipe)
            {
                try
                {
                    for (
                        var frames = new BufferedStream(pipe);
                        await CaptureMessage.ReadAsync(frames, tooLate.Token) is { } frame;

                    )
                    {
                        replay.Apply(frame);
                    }
                }
                catch (Exception e) when (e is OperationCanceledException or IOException)
                {
                    RunningLog.ProcessOutlivesProgram(logger);
                }
            }

            return replay.RecordsItself;
        }
    }

    private static NamedPipeServerStream Listen(string name) =>
        new(
            name,
            PipeDirection.In,
            NamedPipeServerStream.MaxAllowedServerInstances,
            PipeTransmissionMode.Byte,
            PipeOptions.Asynchronous | PipeOptions.CurrentUserOnly
        );

    private static async Task<bool> ConnectsLateAsync(NamedPipeServerStream pipe)
    {
        using var moment = new CancellationTokenSource(TimeSpan.FromMilliseconds(50));
        return await ConnectsAsync(pipe, moment.Token);
    }

    private static async Task<bool> ConnectsAsync(NamedPipeServerStream pipe, CancellationToken cancellation)
    {
        await pipe.WaitForConnectionAsync(cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return pipe.IsConnected;
    }
}
