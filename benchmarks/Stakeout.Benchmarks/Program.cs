using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Stakeout.Benchmarks;

if (args is ["detail"])
{
    BenchmarkRunner.Run<CallBenchmarks>(DefaultConfig.Instance.AddJob(Job.ShortRun.WithToolchain(InProcessEmitToolchain.Instance)));
    return;
}

Table.PrintHeader();
foreach (var part in args.Length > 0 ? args : ["calls", "scaling", "sqlite", "postgres"])
{
    await (part switch
    {
        "calls" => CallCosts.MeasureAsync(),
        "scaling" => Scaling.MeasureAsync(),
        "sqlite" => StoreLoad.MeasureAsync(new SqliteTarget()),
        "postgres" => StoreLoad.MeasureAsync(new PostgresTarget(Environment.GetEnvironmentVariable("STAKEOUT_BENCH_POSTGRES") ?? throw new InvalidOperationException("Set STAKEOUT_BENCH_POSTGRES to a connection string."))),
        _ => throw new ArgumentException($"'{part}' is not a part. Use calls, scaling, sqlite, postgres or detail."),
    });
}
