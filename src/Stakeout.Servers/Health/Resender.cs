using System.Text;
using System.Text.Json;
using Stakeout.Delivery;
using Stakeout.Delivery.Spooling;
using Stakeout.Privacy;

namespace Stakeout.Servers.Health;

/// <summary>Sends what waits in spool folders, and what was set aside there, to one sink.</summary>
/// <remarks>
/// A record leaves its file only once the sink has it, so an interruption repeats records and loses none. A file that a running
/// app holds is that app's to deliver. What the sink rejects again stays where it is.
/// </remarks>
internal sealed class Resender(SinkRegistration sink, DeliveryOptions options, CancellationToken cancellation)
{
    // More than this, with no record taken in between, is a fault of the destination.
    private const int MaxRefusedInARow = 100;

    private int _refusedInARow;

    public long Sent { get; private set; }

    public long Rejected { get; private set; }

    /// <summary>Why the first of those was rejected.</summary>
    public string? FirstRejection { get; private set; }

    /// <summary>The files that were not, or not wholly, read, each with the reason.</summary>
    public List<string> Skipped { get; } = [];

    /// <summary>The files of a folder that may hold records, oldest first.</summary>
    public static List<string> FilesOf(SpoolFolder folder)
    {
        var files = new DirectoryInfo(folder.Path).EnumerateFiles("*", SearchOption.AllDirectories);
        var withRecords = files.Where(file =>
            file is { Length: > 0, Extension: SpoolSegment.Extension or RejectedRecords.Extension }
        );
        return [.. withRecords.Select(file => file.FullName).Order(StringComparer.Ordinal)];
    }

    /// <exception cref="SinkException">The sink cannot be written.</exception>
    public async Task SendAsync(SpoolFolder folder)
    {
        foreach (var path in FilesOf(folder))
        {
            using var file = TryLock(path);
            if (file is null)
            {
                continue;
            }

            if (Path.GetExtension(path) == SpoolSegment.Extension)
            {
                await SendSegmentAsync(file, folder);
            }
            else
            {
                await SendRejectedAsync(file, folder);
            }
        }
    }

    private static MonitorRecord? TryReadLine(string line)
    {
        try
        {
            return RejectedRecords.ReadLine(line);
        }
        catch (Exception e) when (e is InvalidDataException or JsonException or NotSupportedException or ArgumentException)
        {
            return null;
        }
    }

    // In a new file, and past the folder's bound if need be: they only change their place.
    private static void Keep(SpoolFolder folder, IEnumerable<string> lines)
    {
        var text = string.Concat(lines.Select(line => line + "\n"));
        if (text.Length > 0)
        {
            using var file = folder.Create(RejectedRecords.NewPath($"{Guid.NewGuid():N}"), FileMode.CreateNew);
            file.Write(Encoding.UTF8.GetBytes(text));
            file.Flush(flushToDisk: true);
        }
    }

    private FileStream? TryLock(string path)
    {
        try
        {
            return SpoolFolder.Lock(path);
        }
        catch (FileNotFoundException)
        {
            return null;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            Skipped.Add($"{path} is held by a running app, or is another user's.");
            return null;
        }
    }

    private async Task SendSegmentAsync(FileStream file, SpoolFolder folder)
    {
        using var segment = new SpoolSegment(file);
        if (segment.Scan() is not { } contents)
        {
            Skipped.Add($"{file.Name} is of a newer version. Update Stakeout.");
            return;
        }

        if (contents.IsDamaged)
        {
            Skipped.Add($"{file.Name} was damaged in part, as by a crash. The rest of it was sent.");
        }

        foreach (var frames in InWrites(contents.WaitingFrames, frame => frame.Count, frame => frame.MemoryBytes))
        {
            var rejections = await WriteAsync([.. frames.SelectMany(frame => Spool.Decode(segment.Read(frame)))]);
            Keep(folder, rejections.Select(rejection => RejectedRecords.LineOf(rejection.Record, rejection.Reason)));
            frames.ForEach(segment.Settle);
        }

        segment.Delete();
    }

    private async Task SendRejectedAsync(FileStream file, SpoolFolder folder)
    {
        if (await ReadTextAsync(file) is not { } text)
        {
            Skipped.Add($"{file.Name} is not UTF-8, and was left as it is. If you edited it, save it as UTF-8.");
            return;
        }

        List<MonitorRecord> records = [];
        List<string> left = [];
        foreach (var line in text.Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries))
        {
            if (TryReadLine(line) is { } record)
            {
                records.Add(record);
            }
            else
            {
                left.Add(line);
            }
        }

        if (left.Count > 0)
        {
            Skipped.Add($"{file.Name} had lines that are no records. They stay in its folder.");
        }

        foreach (var batch in InWrites(records, _ => 1, record => record.Bytes()))
        {
            var rejections = await WriteAsync(batch);
            left.AddRange(rejections.Select(rejection => RejectedRecords.LineOf(rejection.Record, rejection.Reason)));
        }

        Keep(folder, left);

        // Emptied while still locked, since its app may open it just before it is removed.
        file.SetLength(0);
        await file.DisposeAsync();
        File.Delete(file.Name);
    }

    private async Task<string?> ReadTextAsync(FileStream file)
    {
        try
        {
            var strict = new UTF8Encoding(encoderShouldEmitUTF8Identifier: true, throwOnInvalidBytes: true);
            using var reader = new StreamReader(file, strict, leaveOpen: true);
            return await reader.ReadToEndAsync(cancellation);
        }
        catch (DecoderFallbackException)
        {
            return null;
        }
    }

    private IEnumerable<List<T>> InWrites<T>(List<T> items, Func<T, int> countOf, Func<T, long> bytesOf)
    {
        List<T> write = [];
        long count = 0;
        long bytes = 0;
        foreach (var item in items)
        {
            write.Add(item);
            count += countOf(item);
            bytes += bytesOf(item);
            if (count >= options.MaxBatchRecords || bytes >= options.MaxBatchBytes)
            {
                yield return write;
                write = [];
                count = 0;
                bytes = 0;
            }
        }

        if (write.Count > 0)
        {
            yield return write;
        }
    }

    /// <summary>Returns the records that the sink rejects, which it finds by halving.</summary>
    private async Task<List<(MonitorRecord Record, string Reason)>> WriteAsync(List<MonitorRecord> records)
    {
        try
        {
            await sink.Sink.WriteAsync(records, cancellation);
            Sent += records.Count;
            _refusedInARow = 0;
            return [];
        }
        catch (RefusalException e) when (_refusedInARow >= MaxRefusedInARow)
        {
            throw new SinkException(
                $"{e.Message} It has refused {MaxRefusedInARow} spans in a row: check its log and its quota."
            );
        }
        catch (Exception e) when (e is RecordRejectedException or RefusalException && records is [var alone])
        {
            _refusedInARow++;
            var reason = Secrets.Redact(e.Message);
            Rejected++;
            FirstRejection ??= reason;
            return [(alone, reason)];
        }
        catch (Exception e) when (e is RecordRejectedException or RefusalException)
        {
            var half = records.Count / 2;
            return [.. await WriteAsync(records[..half]), .. await WriteAsync(records[half..])];
        }
        catch (UnclearFailureException e)
        {
            throw new SinkException(e.Message);
        }
    }
}
