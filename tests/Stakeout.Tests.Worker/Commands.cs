using System.Diagnostics;
using System.Globalization;
using System.Text.Json;

namespace Stakeout.Tests.Worker;

/// <summary>Carries out one command for each line of standard input, and prints "done" after each.</summary>
internal static class Commands
{
    public static async Task ObeyAsync(StakeoutMonitor monitor)
    {
        using var workload = new Workload(monitor);
        Console.WriteLine("ready");
        while (Console.ReadLine() is { } line)
        {
            var words = line.Split(' ');
            await RunAsync(words, monitor, workload);
            Console.WriteLine($"done {words[0]}");
        }
    }

    private static async Task RunAsync(string[] words, StakeoutMonitor monitor, Workload workload)
    {
        switch (words)
        {
            case ["runs", var count, var name]:
                await workload.RunAsync(Number(count), name);
                break;
            case ["trickle", var intervalMs, var name]:
                await workload.TrickleAsync(name, TimeSpan.FromMilliseconds(Number(intervalMs)));
                break;
            case ["leak", var count]:
                await workload.LeakAsync(Number(count));
                break;
            case ["flush", var seconds]:
                var flush = await monitor.FlushAsync(TimeSpan.FromSeconds(Number(seconds)), CancellationToken.None);
                Console.WriteLine($"flushed {flush.Completed}");
                break;
            case ["status"]:
                Console.WriteLine($"status {JsonSerializer.Serialize(monitor.GetStatus().Sinks[0])}");
                break;
            case ["sinks"]:
                Console.WriteLine($"sinks: {JsonSerializer.Serialize(monitor.GetStatus().Sinks)}");
                break;
            case ["memory"]:
                PrintMemory();
                break;
            case ["dispose"]:
                await monitor.DisposeAsync();
                break;
        }
    }

    private static void PrintMemory()
    {
        GC.Collect();
        GC.WaitForPendingFinalizers();
        GC.Collect();

        // What survived. GC.GetTotalMemory is an estimate that can be megabytes off, and counts what was allocated since.
        var heapBytes = GC.GetGCMemoryInfo(GCKind.FullBlocking).PromotedBytes;
        using var process = Process.GetCurrentProcess();
        Console.WriteLine($"memory {heapBytes} {process.Threads.Count}");
    }

    private static int Number(string text) => int.Parse(text, CultureInfo.InvariantCulture);
}
