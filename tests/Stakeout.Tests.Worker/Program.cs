// An app for tests that need a real process. It is set up by the usual variables, and reads commands from standard input.
using System.Diagnostics;
using System.Globalization;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Stakeout;
using Stakeout.Tests.Worker;

var builder = Host.CreateApplicationBuilder();
builder.Services.AddStakeout();
var host = args.Contains("hosted") ? builder.Build() : null;
var monitor = host?.Services.GetRequiredService<StakeoutMonitor>()
    ?? StakeoutMonitor.Create(stakeout =>
        stakeout.Services.AddSingleton<Microsoft.Extensions.Configuration.IConfiguration>(builder.Configuration)
    );
var commands = Task.Run(ObeyAsync);
await (host?.RunAsync() ?? commands);

async Task ObeyAsync()
{
    using var workload = new Workload(monitor);
    Console.WriteLine("ready");
    while (Console.ReadLine()?.Split(' ') is [var command, .. var arguments])
    {
        var count = arguments.Length > 0 ? int.Parse(arguments[0], CultureInfo.InvariantCulture) : 0;
        switch (command)
        {
            case "runs":
                await workload.RunAsync(count, arguments[1]);
                break;
            case "trickle":
                await workload.TrickleAsync(arguments[1], TimeSpan.FromMilliseconds(count));
                break;
            case "leak":
                await workload.LeakAsync(count);
                break;
            case "flush":
                Console.WriteLine(
                    $"flushed {(await monitor.FlushAsync(TimeSpan.FromSeconds(count), CancellationToken.None)).Completed}"
                );
                break;
            case "status":
                var sink = monitor.GetStatus().Sinks[0];
                Console.WriteLine(
                    $"status {sink.Accepted} {sink.Delivered} {sink.Pending} {sink.Spooled} {sink.Dropped} {sink.QueuedBytes} {sink.FailedWrites}"
                );
                break;
            case "memory":
                GC.Collect();
                GC.WaitForPendingFinalizers();
                Console.WriteLine(
                    $"memory {GC.GetTotalMemory(forceFullCollection: true)} {Process.GetCurrentProcess().Threads.Count}"
                );
                break;
            case "dispose":
                await monitor.DisposeAsync();
                break;
        }

        Console.WriteLine($"done {command}");
    }
}
