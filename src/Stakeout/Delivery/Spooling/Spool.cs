using System.Globalization;
using System.IO.Compression;
using System.Text;
using System.Text.Json;
using Microsoft.Extensions.Logging;
using Stakeout.Diagnostics;
using Stakeout.Json;

namespace Stakeout.Delivery.Spooling;

/// <summary>One sink's records on disk. Nothing is created until it is needed, and no disk fault gets out. Its lane's lock guards it.</summary>
internal sealed class Spool(SpoolFolder folder, StakeoutOptions options, FaultReporter faults) : IDisposable
{
    private const int MaxAdoptedFiles = 64;
    private const long MaxRejectedBytes = 16 * 1024 * 1024;
    private static readonly TimeSpan RetryInterval = TimeSpan.FromSeconds(1);

    private readonly long _maxBytes = options.Delivery.MaxSpoolBytes;
    private readonly HashSet<SpoolSegment> _segments = [];
    private readonly HashSet<string> _foreignFormats = [];
    private SpoolSegment? _current;
    private long _appBytes;
    private long? _refusedAt;
    private bool _hasReportedDisk,
        _isDisposed;

    public bool IsFull { get; private set; }

    // Other processes' growth is measured once for each new file, so small files keep the cap close.
    private long MaxSegmentBytes => Math.Min(4 * 1024 * 1024, _maxBytes / 16);

    public static byte[] Encode(List<MonitorRecord> records)
    {
        using var bytes = new MemoryStream();
        using (var compressed = new BrotliStream(bytes, new BrotliCompressionOptions { Quality = 2 }))
        {
            JsonSerializer.Serialize(compressed, records, RecordJson.Default.ListMonitorRecord);
        }

        return bytes.ToArray();
    }

    public static List<MonitorRecord> Decode(ArraySegment<byte> payload)
    {
        using var json = new BrotliStream(
            new MemoryStream(payload.Array!, payload.Offset, payload.Count),
            CompressionMode.Decompress
        );
        return JsonSerializer.Deserialize(json, RecordJson.Default.ListMonitorRecord)!;
    }

    /// <summary>Returns null when the spool is full or the disk refuses.</summary>
    public SpoolFrame? TryAppend(List<MonitorRecord> records, long memoryBytes)
    {
        if (_refusedAt is { } refused && options.TimeProvider.GetElapsedTime(refused) < RetryInterval)
        {
            return null;
        }

        _refusedAt = options.TimeProvider.GetTimestamp();
        try
        {
            var payload = Encode(records);
            if (_current is null || _current.Length >= MaxSegmentBytes || IsFull)
            {
                (_current, _appBytes) = (null, folder.MeasureApp());
            }

            if (IsFull = _appBytes + payload.Length + 64 > _maxBytes)
            {
                faults.Log(LogLevel.Error, "spool full", () =>
                    $"Stakeout's spool in {folder.Path} is full, so new records wait only in memory. Bring the sink back, or raise Delivery:MaxSpoolBytes."
                );
                return null;
            }

            _segments.Add(
                _current ??= new(
                    folder.Create($"{DateTime.UtcNow.Ticks:x16}-{Guid.NewGuid():N}{SpoolSegment.Extension}", FileMode.CreateNew)
                )
            );
            var before = _current.Length;
            var frame = _current.Append(payload, records.Count, memoryBytes);
            (_appBytes, _refusedAt) = (_appBytes + _current.Length - before, null);
            return frame;
        }
        catch (Exception e) when (IsDiskFault(e))
        {
            ReportDisk(e);
            return null;
        }
    }

    /// <summary>Returns null for a damaged frame. Needs no lock.</summary>
    public List<MonitorRecord>? Read(SpoolFrame frame)
    {
        try
        {
            return Decode(frame.Segment.Read(frame));
        }
        catch (Exception e)
        {
            if (!_isDisposed)
            {
                faults.Report($"read {frame.Count} records back from the spool", e);
            }

            return null;
        }
    }

    public void Release(SpoolFrame frame)
    {
        if (frame.Unshare())
        {
            Try(() => frame.Segment.Settle(frame));
            RemoveIfSettled(frame.Segment);
        }
    }

    /// <summary>Takes over the files that no live process has locked, oldest first.</summary>
    public (List<SpoolFrame> Frames, int LostRecords, bool HasMore) AdoptOrphans()
    {
        List<SpoolFrame> frames = [];
        var (lost, adopted) = (0, 0);
        string[] paths = [];
        Try(() => paths = folder.Exists ? Directory.GetFiles(folder.Path, "*" + SpoolSegment.Extension) : []);
        foreach (var path in paths.Except(_foreignFormats).Order(StringComparer.Ordinal))
        {
            // A little at a time, since the pipeline waits for the same lock.
            if (adopted == MaxAdoptedFiles || (adopted > 0 && frames.Sum(frame => (long)frame.PayloadBytes) >= MaxSegmentBytes))
            {
                return (frames, lost, frames.Count > 0);
            }

            adopted += TryAdopt(path, frames, ref lost) ? 1 : 0;
        }

        return (frames, lost, false);
    }

    /// <summary>Records spooled under other settings, such as a wrong key that has since been corrected, would otherwise wait unnoticed.</summary>
    public void WarnOfOtherDestinations() =>
        Try(() =>
        {
            foreach (var other in folder.SiblingsWithRecords())
            {
                faults.Log(LogLevel.Warning, other, () =>
                    $"Stakeout's spool holds records for another destination in {other}. If they belong to this one, move the files to {folder.Path}; if to none, delete them."
                );
            }
        });

    /// <summary>Keeps a rejected record with the reason, one JSON line each. Returns the file, or null if it could not.</summary>
    public string? SetAside(MonitorRecord record, string reason)
    {
        string? path = null;
        Try(() =>
        {
            using var file = folder.Create(
                Path.Join(
                    "rejected",
                    string.Create(CultureInfo.InvariantCulture, $"{DateTime.UtcNow:yyyy-MM-dd}-{Environment.ProcessId}.ndjson")
                ),
                FileMode.Append
            );
            if (
                new FileInfo(file.Name).Directory!.EnumerateFiles().Sum(f => f.Length)
                < Math.Min(MaxRejectedBytes, _maxBytes / 16)
            )
            {
                file.Write(
                    Encoding.UTF8.GetBytes(
                        $"{{\"reason\":{JsonText.Quote(reason)},\"record\":{JsonSerializer.Serialize(record, RecordJson.Default.MonitorRecord)}}}\n"
                    )
                );
                path = file.Name;
            }
        });
        return path;
    }

    public void Dispose()
    {
        _isDisposed = true;
        foreach (var segment in _segments.ToList())
        {
            RemoveIfSettled(segment);
            segment.Dispose();
        }
    }

    private static bool IsDiskFault(Exception e) =>
        e is IOException or UnauthorizedAccessException or ArgumentException or NotSupportedException;

    private bool TryAdopt(string path, List<SpoolFrame> frames, ref int lost)
    {
        SpoolSegment? segment = null;
        try
        {
            segment = new SpoolSegment(
                new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.None, bufferSize: 0)
            );
            if (segment.Scan(out var lostHere, out var isDamaged) is not { } found)
            {
                _foreignFormats.Add(path);
                faults.Report(
                    $"read the spool file {path}, which a newer version wrote, and left it as it is. Run that version to deliver it"
                );
                segment.Dispose();
                return false;
            }

            if (isDamaged)
            {
                faults.Report("read all of a spool file, as after a crash in mid-write, and delivers the rest of it");
            }

            lost += lostHere;
            frames.AddRange(found);
            _segments.Add(segment);
            RemoveIfSettled(segment);
            return found.Count > 0;
        }
        catch (Exception e) when (IsDiskFault(e))
        {
            // Failing to open it means that a live process holds it, or has just drained it.
            if (segment is not null || e is UnauthorizedAccessException)
            {
                ReportDisk(e);
            }

            segment?.Dispose();
            return false;
        }
    }

    private void RemoveIfSettled(SpoolSegment segment)
    {
        if (segment.IsSettled && _segments.Remove(segment))
        {
            (_current, _refusedAt) = (_current == segment ? null : _current, null);
            Try(segment.Delete);
        }
    }

    private void Try(Action diskWork)
    {
        try
        {
            diskWork();
        }
        catch (Exception e) when (IsDiskFault(e))
        {
            ReportDisk(e);
        }
    }

    private void ReportDisk(Exception cause)
    {
        if (!_hasReportedDisk)
        {
            _hasReportedDisk = true;
            faults.Report(
                "use its spool, and carries on from memory. Set STAKEOUT_SPOOL_DIR to a folder that it can write",
                cause
            );
        }
    }
}
