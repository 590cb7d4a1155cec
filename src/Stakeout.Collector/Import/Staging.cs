using System.Text.Json;

namespace Stakeout.Collector.Import;

/// <summary>Redacted records waiting in a temporary file until all the input has proved readable.</summary>
/// <remarks>The file holds one JSON array for each full batch. The last batch stays in memory.</remarks>
internal sealed class Staging : IDisposable
{
    private const int BatchRecords = 2000;
    private const long BatchBytes = 8 * 1024 * 1024;

    private readonly FileStream _file = new(
        Path.GetTempFileName(),
        FileMode.Open,
        FileAccess.ReadWrite,
        FileShare.None,
        bufferSize: 4096,
        FileOptions.DeleteOnClose
    );
    private readonly List<int> _writtenLengths = [];
    private readonly List<MonitorRecord> _batch = [];
    private long _bytesInBatch;

    public void Add(MonitorRecord record)
    {
        _batch.Add(record);
        _bytesInBatch += record.Bytes();
        if (_batch.Count >= BatchRecords || _bytesInBatch >= BatchBytes)
        {
            WriteBatch();
        }
    }

    /// <summary>The records in the order in which they were added.</summary>
    public IEnumerable<List<MonitorRecord>> Batches()
    {
        _file.Position = 0;
        foreach (var length in _writtenLengths)
        {
            var json = new byte[length];
            _file.ReadExactly(json);
            yield return JsonSerializer.Deserialize(json, RecordJson.Default.ListMonitorRecord)!;
        }

        if (_batch.Count > 0)
        {
            yield return _batch;
        }
    }

    public void Dispose() => _file.Dispose();

    private void WriteBatch()
    {
        var json = JsonSerializer.SerializeToUtf8Bytes(_batch, RecordJson.Default.ListMonitorRecord);
        _file.Write(json);
        _writtenLengths.Add(json.Length);
        _batch.Clear();
        _bytesInBatch = 0;
    }
}
