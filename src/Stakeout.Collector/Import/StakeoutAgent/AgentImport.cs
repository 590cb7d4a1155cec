using System.Text.Json;
using Stakeout.Analysis;
using Stakeout.Analysis.Files;
using Stakeout.Json;
using Stakeout.Pricing;
using Stakeout.Storage;

namespace Stakeout.Collector.Import.StakeoutAgent;

/// <summary>Copies stakeout-agent's databases into the store, writing as it reads, and keeps the account.</summary>
/// <remarks>
/// Memory holds a page of runs, the events of one of them, and a batch of records. A row that cannot be read is counted and
/// left out, since a database cannot be mended as readily as a file.
/// </remarks>
internal sealed class AgentImport(StakeoutOptions options, MonitorStore store, Action<string> onProgress)
{
    private const int RunsPerPage = 200;
    private const int BatchRecords = 2000;
    private const long BatchBytes = 8 * 1024 * 1024;
    private const int MaxNamedRows = 20;
    private const int MaxShownIdChars = 60;

    private readonly RecordImporter _importer = new(options, areOwn: false);
    private readonly PriceBook _prices = new(options.Prices);
    private List<MonitorRecord> _batch = [];
    private long _bytesInBatch;
    private string _location = "";

    public long Runs { get; private set; }

    public long Steps { get; private set; }

    public long EventsWithoutRun { get; private set; }

    public long UnreadableRows { get; private set; }

    /// <summary>The first of the unreadable rows, each with its place and its fault.</summary>
    public List<string> Faults { get; } = [];

    public async Task ImportAsync(IAgentDatabase database, CancellationToken cancellationToken)
    {
        _location = database.Location;
        await foreach (var page in database.ReadRunsAsync(RunsPerPage, cancellationToken).ConfigureAwait(false))
        {
            await ImportPageAsync(database, ReadRuns(page), cancellationToken).ConfigureAwait(false);
        }

        await FlushAsync(cancellationToken).ConfigureAwait(false);
        EventsWithoutRun += await database.CountEventsWithoutRunAsync(cancellationToken).ConfigureAwait(false);
    }

    private Dictionary<string, AgentRun> ReadRuns(List<string> page)
    {
        Dictionary<string, AgentRun> runs = [];
        foreach (var json in page)
        {
            using var document = Parse(json, "run");
            if (document is null)
            {
                continue;
            }

            var row = new Row(document.RootElement);
            try
            {
                var run = new AgentRun(row);
                if (!runs.TryAdd(run.Id, run))
                {
                    throw new InputException("Another run has the same id.");
                }
            }
            catch (InputException e)
            {
                Report("run", AgentRun.IdOf(row), e.Message);
            }
        }

        return runs;
    }

    private async Task ImportPageAsync(
        IAgentDatabase database,
        Dictionary<string, AgentRun> waiting,
        CancellationToken cancellationToken
    )
    {
        AgentRun? run = null;
        var events = new RunEvents();
        await foreach (var json in database.ReadEventsAsync([.. waiting.Keys], cancellationToken).ConfigureAwait(false))
        {
            using var document = Parse(json, "event");
            if (document is null)
            {
                continue;
            }

            var row = new Row(document.RootElement);
            if (waiting.Remove(row.Text("run_id") ?? "", out var next))
            {
                await StoreAsync(run, events, cancellationToken).ConfigureAwait(false);
                run = next;
                events = new RunEvents();
            }

            AddEvent(run, events, row, json.Length);
        }

        await StoreAsync(run, events, cancellationToken).ConfigureAwait(false);
        foreach (var withoutEvents in waiting.Values)
        {
            await StoreAsync(withoutEvents, new RunEvents(), cancellationToken).ConfigureAwait(false);
        }
    }

    private void AddEvent(AgentRun? run, RunEvents events, Row row, int chars)
    {
        try
        {
            // Under a collation that ignores case, a database may match an id that is not the same.
            if (row.Text("run_id") != run?.Id)
            {
                throw new InputException("Its run_id is not spelled as its run's is.");
            }

            events.Add(row, chars);
        }
        catch (InputException e)
        {
            Report("event", AgentEvent.IdOf(row), e.Message);
        }
    }

    private async Task StoreAsync(AgentRun? run, RunEvents events, CancellationToken cancellationToken)
    {
        if (run is null || Translate(run, events) is not { } records)
        {
            return;
        }

        foreach (var record in records)
        {
            _batch.Add(record);
            _bytesInBatch += record.Bytes();
            if (_batch.Count >= BatchRecords || _bytesInBatch >= BatchBytes)
            {
                await FlushAsync(cancellationToken).ConfigureAwait(false);
            }
        }

        Runs++;
        Steps += records.Count - 1;
        onProgress($"Read {Format.Many(Runs, "run")} of stakeout-agent's");
    }

    private List<MonitorRecord>? Translate(AgentRun run, RunEvents events)
    {
        try
        {
            if (events.AreTooMany)
            {
                throw new InputException($"It has more than {Format.Count(RunEvents.MaxEvents)} events.");
            }

            return new RunTranslation(run, events.Events).Records(_prices, events.HaveEveryCall).ConvertAll(_importer.Admit);
        }
        catch (InputException e)
        {
            Report("run", run.Id, e.Message);
            return null;
        }
    }

    private async Task FlushAsync(CancellationToken cancellationToken)
    {
        if (_batch.Count > 0)
        {
            await store.WriteAsync(_batch, cancellationToken).ConfigureAwait(false);
            _batch = [];
            _bytesInBatch = 0;
        }
    }

    private JsonDocument? Parse(string json, string noun)
    {
        var document = JsonText.TryParse(json);
        if (document is null)
        {
            Report(noun, id: null, $"It is nested more than {JsonText.MaxDepth} deep.");
        }

        return document;
    }

    private void Report(string noun, string? id, string fault)
    {
        UnreadableRows++;
        if (Faults.Count < MaxNamedRows)
        {
            var row = id is null ? $"one {noun}" : $"{noun} {Format.Excerpt(id, MaxShownIdChars)}";
            Faults.Add($"{_location}, {row}: {fault}");
        }
    }
}
