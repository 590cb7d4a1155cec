using System.Diagnostics;
using Microsoft.Extensions.Logging;
using Stakeout.Capture;
using Stakeout.Delivery;
using Stakeout.Playback.Cassettes;
using Stakeout.Playback.Wire;
using Stakeout.Privacy.Encryption;
using Stakeout.Servers.Running;
using Stakeout.Servers.Web;

namespace Stakeout.Servers.Gate;

/// <summary>What a program did under the gate: its own runs if it has Stakeout in it, and else its model calls.</summary>
internal sealed record GatedProgram(int ExitCode, List<RunTree> Runs, string[] Blocked, string[] Misses)
{
    // A process that the program left running may keep its output open for good.
    private static readonly TimeSpan MaxWaitForOutput = TimeSpan.FromSeconds(2);

    /// <summary>With <paramref name="outputToError"/>, what the program prints goes to standard error.</summary>
    public static async Task<GatedProgram> RunAsync(
        IToolSettings settings,
        string[] command,
        ServedCassette cassette,
        string[]? allowedHosts,
        bool outputToError,
        ILogger logger
    )
    {
        var folder = Directory.CreateTempSubdirectory("stakeout-gate-");
        try
        {
            var recordedByProgram = folder.CreateSubdirectory("own").FullName;
            var seenByGate = folder.CreateSubdirectory("seen").FullName;

            // The tool may itself run under a gate, whose folder is not the place for these calls.
            settings.Configuration[GateSink.FolderVariable] = "";
            await using var monitor = settings.CreateMonitor(RecordEverything, new GateSink(seenByGate));
            using var server = new GateServer(monitor, cassette, allowedHosts);
            await using var app = WebServer.CreateLocal(port: 0, Bodies.MaxBytes, logger, server.AnswerAsync);
            var url = (await app.ListenAsync())[0];

            using var child = new ChildProgram(command, start =>
            {
                SendCallsToGate(start, url, server.Key, allowedHosts);
                start.Environment[GateSink.FolderVariable] = recordedByProgram;
                start.Environment["STAKEOUT_SPOOL_DIR"] = Path.Join(folder.FullName, "spool");
                start.RedirectStandardOutput = outputToError;
            });
            await WaitForExitAsync(child.Process, outputToError);
            await app.StopAsync();
            await monitor.DisposeAsync();

            var runs = RunTree.From(GateSink.Read(recordedByProgram));
            if (runs.Count == 0)
            {
                runs = RunTree.From(GateSink.Read(seenByGate));
            }

            return new GatedProgram(
                child.Process.ExitCode,
                Opened(runs, new ContentKeys(settings.Options.Privacy)),
                Blocked: [.. server.Blocked.Distinct()],
                Misses: [.. server.Misses]
            );
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    // A baseline without content would pass whatever the prompts have become.
    private static List<RunTree> Opened(List<RunTree> runs, ContentKeys keys)
    {
        var opened = runs.ConvertAll(new RecordOpener(keys).ForReading);
        if (keys.MissingIds is { Count: > 0 } missing)
        {
            throw new UsageException($"The program's runs cannot be read. {ContentKeys.DescribeMissing(missing)}");
        }

        return opened;
    }

    private static void RecordEverything(StakeoutOptions options)
    {
        options.Disabled = false;
        options.SampleRate = 1;
        options.Delivery.SpoolEnabled = false;
    }

    private static void SendCallsToGate(ProcessStartInfo start, string url, string key, string[]? allowedHosts)
    {
        CapturedProgram.AddStartupHook(start);
        var hosts = allowedHosts is null ? GateProtocol.AnyHost : string.Join(',', allowedHosts);
        start.Environment[GateProtocol.Variable] = $"{url} {key} {hosts}";

        // The user's HTTP proxy could not reach the gate's server.
        var unproxied = Environment.GetEnvironmentVariable("no_proxy") ?? Environment.GetEnvironmentVariable("NO_PROXY");
        start.Environment["no_proxy"] = $"127.0.0.1,{unproxied}".TrimEnd(',');
    }

    private static async Task WaitForExitAsync(Process program, bool outputToError)
    {
        var copying = Task.CompletedTask;
        if (outputToError)
        {
            copying = program.StandardOutput.BaseStream.CopyToAsync(Console.OpenStandardError());
        }

        await program.WaitForExitAsync();
        await copying.WaitAsync(MaxWaitForOutput).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }
}
