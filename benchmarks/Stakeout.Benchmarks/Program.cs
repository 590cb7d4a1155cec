using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Stakeout.Benchmarks;

if (args is ["detail"])
{
    BenchmarkRunner.Run<CallBenchmarks>(
        DefaultConfig.Instance.AddJob(Job.ShortRun.WithToolchain(InProcessEmitToolchain.Instance))
    );
    return;
}

var parts = CallCosts.Parts.Concat(Scaling.Parts).ToDictionary(part => part.Key, part => InProcess(part.Value));
parts["memory"] = HeldMemory.MeasureAsync;
parts["diff"] = AnalysisCosts.MeasureDiffAsync;
parts["hook"] = HookTimes.MeasureAsync;
parts["sqlite"] = () => StoreLoad.MeasureAsync(new SqliteTarget());
parts["postgres"] = () => StoreLoad.MeasureAsync(new PostgresTarget(PostgresConnectionString()));
parts["sqlite-month"] = () => MonthLoad.MeasureAsync(new SqliteTarget());
parts["postgres-month"] = () => MonthLoad.MeasureAsync(new PostgresTarget(PostgresConnectionString()));
parts["sqlite-collector"] = () => CollectorLoad.MeasureAsync(new SqliteTarget());
parts["postgres-collector"] = () => CollectorLoad.MeasureAsync(new PostgresTarget(PostgresConnectionString()));
string[] usualParts = [.. parts.Keys];

// It takes a quarter of an hour and 20 GB.
parts["ten-million"] = () => MonthLoad.MeasureTenMillionAsync(new PostgresTarget(PostgresConnectionString()));
if (args.Except(parts.Keys).FirstOrDefault() is { } unknown)
{
    throw new ArgumentException($"'{unknown}' is not a part. Use detail, or any of: {string.Join(", ", parts.Keys)}.");
}

Table.PrintHeader();
foreach (var part in args.Length > 0 ? args : usualParts)
{
    await parts[part]();
}

static string PostgresConnectionString() =>
    Environment.GetEnvironmentVariable("STAKEOUT_BENCH_POSTGRES")
    ?? throw new InvalidOperationException("Set STAKEOUT_BENCH_POSTGRES to a connection string.");

static Func<Task> InProcess(Action<Subjects> measure) =>
    () =>
    {
        using var subjects = new Subjects();
        measure(subjects);
        return Task.CompletedTask;
    };
