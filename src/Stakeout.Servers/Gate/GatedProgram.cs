using Microsoft.Extensions.Logging;
using Stakeout.Delivery;
using Stakeout.Hook;
using Stakeout.Playback.Cassettes;
using Stakeout.Playback.Wire;
using Stakeout.Servers.Running;
using Stakeout.Servers.Web;

namespace Stakeout.Servers.Gate;

/// <summary>What a program did under the gate: its own runs if it has Stakeout in it, and else its model calls.</summary>
internal sealed record GatedProgram(int ExitCode, List<RunTree> Runs, string[] Blocked, string[] Misses)
{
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
            var (own, seen) = (folder.CreateSubdirectory("own").FullName, folder.CreateSubdirectory("seen").FullName);
            settings.Configuration[GateSink.FolderVariable] = seen;
            await using var monitor = settings.CreateMonitor(options =>
                (options.Disabled, options.SampleRate, options.Delivery.SpoolEnabled) = (false, 1, false)
            );
            using var server = new GateServer(monitor, cassette, allowedHosts);
            await using var app = WebServer.CreateLocal(0, Bodies.MaxBytes, logger, server.AnswerAsync);
            var url = (await app.ListenAsync())[0];
            using var child = new ChildProgram(command, start =>
            {
                CapturedProgram.AddHook(start);
                start.Environment[GateProtocol.Variable] =
                    $"{url} {server.Key} {(allowedHosts is null ? GateProtocol.AnyHost : string.Join(',', allowedHosts))}";
                (
                    start.Environment[GateSink.FolderVariable],
                    start.Environment["STAKEOUT_SPOOL_DIR"],
                    start.RedirectStandardOutput
                ) = (own, Path.Join(folder.FullName, "spool"), outputToError);
                start.Environment["no_proxy"] =
                    $"127.0.0.1,{Environment.GetEnvironmentVariable("no_proxy") ?? Environment.GetEnvironmentVariable("NO_PROXY")}".TrimEnd(
                        ','
                    );
            });
            _ = outputToError ? child.Process.StandardOutput.BaseStream.CopyToAsync(Console.OpenStandardError()) : null;
            await child.Process.WaitForExitAsync();
            await app.StopAsync();
            await monitor.DisposeAsync();
            var runs = RunTree.From(GateSink.Read(own)) is [_, ..] recorded ? recorded : RunTree.From(GateSink.Read(seen));
            return new(child.Process.ExitCode, runs, [.. server.Blocked.Distinct()], [.. server.Misses]);
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }
}
