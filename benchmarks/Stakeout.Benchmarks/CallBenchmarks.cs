using BenchmarkDotNet.Attributes;

namespace Stakeout.Benchmarks;

/// <summary>Whole calls with error bars. Allocation here is that of all threads.</summary>
[MemoryDiagnoser]
public class CallBenchmarks
{
    private static readonly Lazy<Subjects> Shared = new();

    private Work _bare = null!;
    private Work _peer = null!;
    private Work _stakeout = null!;

    [Params("10 messages", "100 messages", "stream")]
    public string Call { get; set; } = "";

    [GlobalSetup]
    public void SetUp()
    {
        var subjects = Shared.Value;
        var streamed = Call == "stream";
        var messages = Call == "100 messages" ? 100 : 10;
        Subjects.Transport.Streams = streamed;
        _bare = subjects.Call(subjects.Bare, messages, streamed);
        _peer = subjects.Call(subjects.Peer, messages, streamed);
        _stakeout = subjects.Call(subjects.Stakeout, messages, streamed);
    }

    [Benchmark(Baseline = true)]
    public void Bare() => _bare.Operation();

    [Benchmark]
    public void Peer() => _peer.Operation();

    [Benchmark]
    public void Stakeout() => _stakeout.Operation();

    // Outside the timing, since the peer's flush mostly sleeps. It fails if either side dropped anything.
    [GlobalCleanup]
    public void Drain() => _bare.Drain!();
}
