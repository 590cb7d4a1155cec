using System.Globalization;
using System.IO.Compression;
using System.Text.Json;
using Stakeout.Diagnostics;

namespace Stakeout.Delivery.Spooling;

/// <summary>One sink's undelivered batches on disk.</summary>
/// <remarks>
/// <para>
/// Policy. Nothing is created until it is needed. Each batch is appended as a frame to a small file, a
/// <see cref="SpoolSegment"/>, which is deleted once all its frames are settled. A process locks its files, so one that can be
/// opened is an orphan and is adopted. All of an app's processes and destinations share one bound on size. No disk fault gets
/// out: the first is logged, and the caller carries on from memory.
/// </para>
/// <para>States:</para>
/// <list type="bullet">
/// <item>Accepting: batches are appended.</item>
/// <item>Refusing: it was full, or the disk failed. It tries again after a second, or as soon as a file is deleted.</item>
/// <item>Disposed: its files are unlocked for the next process.</item>
/// </list>
/// <para>
/// Threading. Its <see cref="SinkWorker"/> holds a lock around every call but <see cref="Read"/> and
/// <see cref="WarnOfStrandedRecords"/>. The pipeline waits for that lock, so no call does much at once.
/// </para>
/// </remarks>
internal sealed class Spool(SpoolFolder folder, StakeoutOptions options, FaultReporter faults) : IDisposable
{
    private const int MaxFilesPerAdoption = 64;
    private const long LargestSegmentBytes = 4 * 1024 * 1024;
    private const int MinSegmentsPerSpool = 16;
    private const int BrotliQuality = 2;

    // Covers a file's signature and a frame's header.
    private const int FrameOverheadBytes = 64;

    private static readonly TimeSpan RetryInterval = TimeSpan.FromSeconds(1);

    private readonly long _maxBytes = options.Delivery.MaxSpoolBytes;
    private readonly RejectedRecords _rejected = new(folder, options.Delivery.MaxSpoolBytes);
    private readonly HashSet<SpoolSegment> _segments = [];
    private readonly HashSet<string> _filesOfNewerVersions = [];
    private SpoolSegment? _current;
    private long _appBytes;
    private Pause _refusal;
    private bool _hasReportedDiskFault;
    private bool _isDisposed;

    /// <summary>The latest batch did not fit within the bound.</summary>
    public bool IsFull { get; private set; }

    // Other processes' growth is measured once for each new file, so small files keep the bound close.
    private long MaxSegmentBytes => Math.Min(LargestSegmentBytes, _maxBytes / MinSegmentsPerSpool);

    /// <summary>A frame's payload: the records as a JSON array, compressed.</summary>
    public static byte[] Encode(List<MonitorRecord> records)
    {
        using var bytes = new MemoryStream();
        using (var compressed = new BrotliStream(bytes, new BrotliCompressionOptions { Quality = BrotliQuality }))
        {
            JsonSerializer.Serialize(compressed, records, RecordJson.Default.ListMonitorRecord);
        }

        return bytes.ToArray();
    }

    public static List<MonitorRecord> Decode(ArraySegment<byte> payload)
    {
        var compressed = new MemoryStream(payload.Array!, payload.Offset, payload.Count);
        using var json = new BrotliStream(compressed, CompressionMode.Decompress);
        return JsonSerializer.Deserialize(json, RecordJson.Default.ListMonitorRecord)!;
    }

    /// <summary>Returns null when the spool is full or the disk refuses.</summary>
    public SpoolFrame? TryAppend(List<MonitorRecord> records, long memoryBytes)
    {
        if (!_refusal.IsOver(options.TimeProvider))
        {
            return null;
        }

        // Only success lifts this, so that a batch that cannot be kept is not encoded again for every record.
        _refusal = new Pause(options.TimeProvider.GetTimestamp(), RetryInterval);
        try
        {
            var payload = Encode(records);
            if (!HasRoomFor(payload.Length))
            {
                faults.Log("spool full", log => SpoolLog.SpoolFull(log, folder.Path));
                return null;
            }

            var frame = Append(payload, records.Count, memoryBytes);
            _refusal = Pause.None;
            return frame;
        }
        catch (Exception e) when (IsDiskFault(e))
        {
            ReportDiskFault(e);
            return null;
        }
    }

    /// <summary>Waits until a frame would outlast a loss of power too. False if the disk refuses.</summary>
    public bool TryFlush(SpoolFrame frame)
    {
        try
        {
            frame.Segment.Flush();
            return true;
        }
        catch (Exception e) when (IsDiskFault(e))
        {
            ReportDiskFault(e);
            return false;
        }
    }

    /// <summary>Returns null for a damaged frame.</summary>
    public List<MonitorRecord>? Read(SpoolFrame frame)
    {
        try
        {
            return Decode(frame.Segment.Read(frame));
        }
        catch (Exception e)
        {
            // A shutdown closes the file under the reader, and the frame then waits for the next process.
            if (!_isDisposed)
            {
                faults.Report(SpoolLog.FrameUnreadable, frame.Count.ToString(CultureInfo.InvariantCulture), e);
            }

            return null;
        }
    }

    /// <summary>A batch no longer needs its frame. The frame is settled once no batch does.</summary>
    public void Release(SpoolFrame frame)
    {
        var wasLastHolder = frame.Unshare();
        if (wasLastHolder)
        {
            GuardDisk(() => frame.Segment.Settle(frame));
            DeleteIfSettled(frame.Segment);
        }
    }

    /// <summary>Takes over some of the files that no live process has locked, oldest first.</summary>
    public Adoption AdoptOrphans()
    {
        var adoption = new Adoption();
        var adoptedFiles = 0;
        foreach (var path in FilesOldestFirst())
        {
            var adoptedBytes = adoption.Frames.Sum(frame => (long)frame.PayloadBytes);
            var hasEnough = adoptedFiles == MaxFilesPerAdoption || adoptedBytes >= MaxSegmentBytes;
            if (adoptedFiles > 0 && hasEnough)
            {
                adoption.HasMore = true;
                break;
            }

            if (TryAdopt(path, adoption))
            {
                adoptedFiles++;
            }
        }

        return adoption;
    }

    /// <summary>
    /// Records spooled under other settings, such as a wrong key or the service's old name, would otherwise wait unnoticed.
    /// </summary>
    public void WarnOfStrandedRecords()
    {
        try
        {
            foreach (var other in folder.SiblingsWithRecords())
            {
                faults.Log(kind: other, log => SpoolLog.RecordsForAnotherDestination(log, other));
            }

            foreach (var other in folder.OtherAppsWithOrphans())
            {
                faults.Log(kind: other, log => SpoolLog.RecordsOfAnotherApp(log, other));
            }
        }
        catch (Exception e) when (IsDiskFault(e))
        {
            ReportDiskFault(e);
        }
    }

    /// <summary>Keeps a rejected record with the reason. Returns the file, or null if it could not.</summary>
    public string? SetAside(MonitorRecord record, string reason)
    {
        try
        {
            return _rejected.Append(record, reason);
        }
        catch (Exception e) when (IsDiskFault(e))
        {
            ReportDiskFault(e);
            return null;
        }
    }

    public void Dispose()
    {
        _isDisposed = true;
        foreach (var segment in _segments.ToList())
        {
            DeleteIfSettled(segment);
            segment.Dispose();
        }
    }

    private static bool IsDiskFault(Exception e) =>
        e is IOException or UnauthorizedAccessException or ArgumentException or NotSupportedException;

    private bool HasRoomFor(int payloadBytes)
    {
        var needsNewFile = _current is null || _current.Length >= MaxSegmentBytes || IsFull;
        if (needsNewFile)
        {
            _appBytes = folder.MeasureApp();
            _current = null;
        }

        IsFull = _appBytes + payloadBytes + FrameOverheadBytes > _maxBytes;
        return !IsFull;
    }

    private SpoolFrame Append(byte[] payload, int count, long memoryBytes)
    {
        if (_current is null)
        {
            // Names sort by age.
            var name = $"{DateTime.UtcNow.Ticks:x16}-{Guid.NewGuid():N}{SpoolSegment.Extension}";
            _current = new SpoolSegment(folder.Create(name, FileMode.CreateNew));
            _segments.Add(_current);
        }

        var lengthBefore = _current.Length;
        var frame = _current.Append(payload, count, memoryBytes);
        _appBytes += _current.Length - lengthBefore;
        return frame;
    }

    private List<string> FilesOldestFirst()
    {
        try
        {
            if (!folder.Exists)
            {
                return [];
            }

            var paths = Directory.GetFiles(folder.Path, "*" + SpoolSegment.Extension);
            return [.. paths.Except(_filesOfNewerVersions).Order(StringComparer.Ordinal)];
        }
        catch (Exception e) when (IsDiskFault(e))
        {
            ReportDiskFault(e);
            return [];
        }
    }

    /// <summary>Returns true if the file had a batch that waits.</summary>
    private bool TryAdopt(string path, Adoption adoption)
    {
        var segment = TryLock(path);
        if (segment is null)
        {
            return false;
        }

        var contents = TryScan(segment, path);
        if (contents is null)
        {
            segment.Dispose();
            return false;
        }

        if (contents.IsDamaged)
        {
            faults.Report(static (log, _, _) => SpoolLog.FileDamaged(log));
        }

        adoption.LostRecords += contents.LostRecords;
        adoption.Frames.AddRange(contents.WaitingFrames);
        _segments.Add(segment);
        DeleteIfSettled(segment);
        return contents.WaitingFrames.Count > 0;
    }

    private SpoolSegment? TryLock(string path)
    {
        try
        {
            return new SpoolSegment(SpoolFolder.Lock(path));
        }
        catch (UnauthorizedAccessException e)
        {
            ReportDiskFault(e);
            return null;
        }
        catch (Exception e) when (IsDiskFault(e))
        {
            // A live process holds it, or has just drained it.
            return null;
        }
    }

    private SegmentContents? TryScan(SpoolSegment segment, string path)
    {
        try
        {
            var contents = segment.Scan();
            if (contents is null)
            {
                _filesOfNewerVersions.Add(path);
                faults.Report(static (log, file, _, _) => SpoolLog.FileOfNewerVersion(log, file), path);
            }

            return contents;
        }
        catch (Exception e) when (IsDiskFault(e))
        {
            ReportDiskFault(e);
            return null;
        }
    }

    private void DeleteIfSettled(SpoolSegment segment)
    {
        if (!segment.IsSettled || !_segments.Remove(segment))
        {
            return;
        }

        if (segment == _current)
        {
            _current = null;
        }

        // There may be room again.
        _refusal = Pause.None;
        GuardDisk(segment.Delete);
    }

    private void GuardDisk(Action diskWork)
    {
        try
        {
            diskWork();
        }
        catch (Exception e) when (IsDiskFault(e))
        {
            ReportDiskFault(e);
        }
    }

    private void ReportDiskFault(Exception cause)
    {
        if (!_hasReportedDiskFault)
        {
            _hasReportedDiskFault = true;
            faults.Report(SpoolLog.SpoolUnusable, cause);
        }
    }
}
