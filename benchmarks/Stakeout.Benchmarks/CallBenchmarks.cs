using BenchmarkDotNet.Attributes;

namespace Stakeout.Benchmarks;

/// <summary>Whole calls with error bars. Allocation here is that of all threads.</summary>
[MemoryDiagnoser]
public class CallBenchmarks
{
    private const int Calls = 20;

    private static readonly Lazy<Subjects> Shared = new();

    private Work[] _sides = [];

    [Params("10 messages", "100 messages", "stream")]
    public string Call { get; set; } = "";

    [GlobalSetup]
    public void SetUp()
    {
        var subjects = Shared.Value;
        var streamed = Subjects.Transport.Streams = Call == "stream";
        _sides = [.. new[] { subjects.Bare, subjects.Peer, subjects.Stakeout }.Select(client => subjects.Call(client, Call == "100 messages" ? 100 : 10, streamed))];
    }

    [Benchmark(Baseline = true, OperationsPerInvoke = Calls)]
    public void Bare() => Run(_sides[0]);

    [Benchmark(OperationsPerInvoke = Calls)]
    public void Peer() => Run(_sides[1]);

    [Benchmark(OperationsPerInvoke = Calls)]
    public void Stakeout() => Run(_sides[2]);

    // Draining keeps either side from dropping, and so counts its background work in the time.
    private static void Run(Work side)
    {
        for (var i = 0; i < Calls; i++)
        {
            side.Operation();
        }

        side.Drain!();
    }
}
