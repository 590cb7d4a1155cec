using System.Text.Json;

namespace Stakeout.Collector.Import;

/// <summary>Redacted records waiting in a temporary file until all the input has proved readable.</summary>
internal sealed class Staging : IDisposable
{
    private const int BatchRecords = 2000;
    private const long BatchBytes = 8 * 1024 * 1024;

    private readonly FileStream _file = new(
        Path.GetTempFileName(),
        FileMode.Open,
        FileAccess.ReadWrite,
        FileShare.None,
        4096,
        FileOptions.DeleteOnClose
    );
    private readonly List<int> _lengths = [];
    private readonly List<MonitorRecord> _batch = [];
    private long _bytes;

    public void Add(MonitorRecord record)
    {
        _batch.Add(record);
        if (_batch.Count >= BatchRecords || (_bytes += record.Bytes()) >= BatchBytes)
        {
            var json = JsonSerializer.SerializeToUtf8Bytes(_batch, RecordJson.Default.ListMonitorRecord);
            _file.Write(json);
            _lengths.Add(json.Length);
            _batch.Clear();
            _bytes = 0;
        }
    }

    public IEnumerable<List<MonitorRecord>> Batches()
    {
        _file.Position = 0;
        foreach (var json in _lengths.Select(length => new byte[length]))
        {
            _file.ReadExactly(json);
            yield return JsonSerializer.Deserialize(json, RecordJson.Default.ListMonitorRecord)!;
        }

        if (_batch.Count > 0)
        {
            yield return _batch;
        }
    }

    public void Dispose() => _file.Dispose();
}
