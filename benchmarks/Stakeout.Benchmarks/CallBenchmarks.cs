using BenchmarkDotNet.Attributes;

namespace Stakeout.Benchmarks;

/// <summary>Whole calls with error bars. Allocation here is that of all threads.</summary>
[MemoryDiagnoser]
public class CallBenchmarks
{
    private static readonly Lazy<Subjects> Shared = new();

    private Work[] _sides = [];

    [Params("10 messages", "100 messages", "stream")]
    public string Call { get; set; } = "";

    [GlobalSetup]
    public void SetUp()
    {
        var subjects = Shared.Value;
        var streamed = Subjects.Transport.Streams = Call == "stream";
        _sides =
        [
            .. new[] { subjects.Bare, subjects.Peer, subjects.Stakeout }.Select(client =>
                subjects.Call(client, Call == "100 messages" ? 100 : 10, streamed)
            ),
        ];
    }

    [Benchmark(Baseline = true)]
    public void Bare() => _sides[0].Operation();

    [Benchmark]
    public void Peer() => _sides[1].Operation();

    [Benchmark]
    public void Stakeout() => _sides[2].Operation();

    // Outside the timing, since the peer's flush mostly sleeps. It fails if either side dropped anything.
    [GlobalCleanup]
    public void Drain() => _sides[0].Drain!();
}
