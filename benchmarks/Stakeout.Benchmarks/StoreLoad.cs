using System.Diagnostics;
using Stakeout.Storage;
using Stakeout.Storage.Sql;
using static Stakeout.Benchmarks.Workload;

namespace Stakeout.Benchmarks;

/// <summary>A kind of SQL database, and the fastest way into it that its driver offers.</summary>
internal interface IStoreTarget : IDisposable
{
    string Name { get; }

    string RawMethod { get; }

    MonitorStore Open(string database);

    /// <summary>Makes a store of schema version 1, which has no rollups or search index, and writes it as that version did.</summary>
    MonitorStore CreateFirstVersion(string database);

    /// <summary>Inserts rows whose values are already computed, in one transaction.</summary>
    void WriteRaw(string database, RawTable[] tables);

    /// <summary>The size of all tables and indexes.</summary>
    long Bytes(string database);

    /// <summary>Lets the database do what it would have done in the background by now.</summary>
    void Settle(string database);
}

internal sealed record RawTable(string Name, Column<object?[]>[] Columns, object?[][] Rows)
{
    public static RawTable Of<T>(string name, Column<T>[] columns, IEnumerable<T> rows) =>
        new(
            name,
            [.. columns.Select((c, i) => new Column<object?[]>(c.Name, c.Type, row => row[i]))],
            [.. rows.Select(row => Array.ConvertAll(columns, c => c.Get(row)))]
        );
}

/// <summary>Drives a store with the <see cref="Workload"/>.</summary>
internal static class StoreLoad
{
    private const int StepsPerBatch = RunsPerBatch * StepsPerRun;
    private const int WarmUpBatches = 8;
    private const int SmallBatches = (100_000 / StepsPerBatch) + 1;
    private const int LargeBatches = (1_000_000 / StepsPerBatch) + 1;

    public static async Task MeasureAsync(IStoreTarget target)
    {
        using var owned = target;
        var small = target.Open("small");
        var large = target.Open("large");
        var raw = target.CreateFirstVersion("raw");
        var ours = new Stopwatch();
        var theirs = new Stopwatch();
        for (var batch = 0; batch < LargeBatches; batch++)
        {
            await large.WriteAsync(Batch(batch), default);
        }

        await large.CatchUpAsync(onProgress: null, default);

        // Batch by batch in turn, so that both sides meet tables of the same size.
        for (var batch = 0; batch < SmallBatches; batch++)
        {
            var records = Batch(batch);
            ours.Start();
            await small.WriteAsync(records, default);
            ours.Stop();
            var tables = Tables(records);
            theirs.Start();
            target.WriteRaw("raw", tables);
            theirs.Stop();
            if (batch == WarmUpBatches - 1)
            {
                ours.Reset();
                theirs.Reset();
            }
        }

        const double Steps = (SmallBatches - WarmUpBatches) * StepsPerBatch;
        Table.AtLeast(
            0.5,
            $"{target.Name}: sustained writes, against {target.RawMethod}",
            "steps/s",
            Steps / ours.Elapsed.TotalSeconds,
            Steps / theirs.Elapsed.TotalSeconds
        );
        if (target is PostgresTarget postgres)
        {
            Table.AtLeast(
                15,
                $"{target.Name}: sustained writes, against one insert per event",
                "steps/s",
                Steps / ours.Elapsed.TotalSeconds,
                postgres.EventsPerSecond() / 2
            );
        }

        await small.CatchUpAsync(onProgress: null, default);
        target.Settle("small");
        target.Settle("large");
        await CompareReadsAsync(target.Name, small, large);
        await AnalysisCosts.MeasureExportAsync(target.Name, small, large);
        await DashboardTimes.MeasureLongRunAsync(target.Name, large);
        await MeasureThreadSizeAsync(target);
        small.Close();
        large.Close();
        raw.Close();
    }

    private static async Task CompareReadsAsync(string name, MonitorStore small, MonitorStore large)
    {
        var random = new Random(1);
        List<(string, Func<MonitorStore, int, Task<int>>)> reads =
        [
            ("one run", async (store, run) => (await store.GetRunAsync(RunId(run)))!.Steps.Count),
            ("one thread", async (store, run) => await store.GetThreadAsync($"thread-{run / 5}").CountAsync()),
            ("a page of runs", async (store, run) =>
                (await store.ListRunsAsync(new() { Before = Start(run + 50) })).Runs.Count
            ),
        ];
        foreach (var (what, read) in reads)
        {
            List<double> inSmall = [];
            List<double> inLarge = [];
            for (var i = 0; i < 300; i++)
            {
                inSmall.Add(await TimeAsync(() => read(small, random.Next(10_000))));
                inLarge.Add(await TimeAsync(() => read(large, random.Next(100_000))));
            }

            Table.AtMost(
                2,
                $"{name}: reading {what} at 1,000,000 steps, against 100,000",
                "ms",
                inLarge.Median(),
                inSmall.Median()
            );
        }

        static async Task<double> TimeAsync(Func<Task<int>> read)
        {
            var start = Stopwatch.GetTimestamp();
            if (await read() == 0)
            {
                throw new InvalidOperationException("The read found nothing.");
            }

            return Stopwatch.GetElapsedTime(start).TotalMilliseconds;
        }
    }

    private static async Task MeasureThreadSizeAsync(IStoreTarget target)
    {
        var store = target.Open("thread");
        var random = new Random(1);
        long sent = 0;
        await store.WriteAsync([], default);
        var empty = target.Bytes("thread");
        List<RecordedMessage> history = [];
        for (var turn = 0; turn < 200; turn++)
        {
            history.Add(new("user", Noise()));
            var run = Run(turn) with { ThreadId = "long" };
            var reply = new RecordedMessage("assistant", Noise());
            await store.WriteAsync([run, Call(Step(run, 0, StepKind.Llm), [.. history], reply)], default);
            sent += history.Sum(m => m.Text.Length);
            history.Add(reply);
        }

        await store.CatchUpAsync(onProgress: null, default);
        store.Close();
        Table.AtMost(
            0.05,
            $"{target.Name}: stored size of a 200-turn thread, against the bytes sent",
            "KB",
            (target.Bytes("thread") - empty) / 1024.0,
            sent / 1024.0
        );

        // Text that does not compress.
        string Noise() => random.GetString("abcdefghijklmnopqrstuvwxyz ", 800);
    }

    private static RawTable[] Tables(List<MonitorRecord> records)
    {
        var rows = new SqlRows(0);
        return
        [
            RawTable.Of("runs", SqlRows.In(new SqlLayout("", Version: 1), SqlRows.RunColumns), records.OfType<RunRecord>()),
            RawTable.Of("steps", SqlRows.StepColumns, records.OfType<StepRecord>().Select(rows.Convert)),
            RawTable.Of("messages", SqlRows.MessageColumns, rows.Messages),
        ];
    }
}
