using System.Text;
using System.Text.Json;
using Stakeout.Delivery.Spooling;

namespace Stakeout.Storage.Erasing;

/// <summary>Takes the records of what a store has erased out of this user's spool and rejected-record files.</summary>
/// <remarks>
/// It cleans every destination of the apps that write to the store. Other apps may use the same ids for other people. A file
/// is replaced by a new one before it is deleted, so that an interruption loses nobody else's records.
/// </remarks>
internal sealed class SpoolEraser(string? root, MonitorStore store, CancellationToken cancellation)
{
    // Both kinds of file are named by their age, which must stay at the start.
    private const int KeptNameChars = 16;

    public long RemovedRecords { get; private set; }

    /// <summary>The files that may still hold such records, each with the reason.</summary>
    public List<string> Problems { get; } = [];

    /// <summary>The folders with files that were left alone, since nothing shows that their apps write to the store.</summary>
    public List<string> OtherAppsFolders { get; } = [];

    /// <param name="services">The apps that recorded the erased runs.</param>
    public async Task CleanAsync(IEnumerable<string> services)
    {
        var folders = SpoolFolder.AllIn(root);
        var destinations = new[] { store.AsSink(), store.AsCollector() }.Select(SpoolFolder.DestinationFolderName).ToList();
        var apps = services.Select(SpoolFolder.AppFolderName).ToHashSet();
        apps.UnionWith(folders.Where(folder => destinations.Contains(folder.Destination)).Select(folder => folder.App));
        foreach (var folder in folders)
        {
            if (apps.Contains(folder.App))
            {
                await CleanFolderAsync(folder).ConfigureAwait(false);
            }
            else if (
                FilesOf(folder).Any(path => Path.GetExtension(path) is SpoolSegment.Extension or RejectedRecords.Extension)
            )
            {
                OtherAppsFolders.Add(folder.Path);
            }
        }
    }

    private static string[] FilesOf(SpoolFolder folder) => Directory.GetFiles(folder.Path, "*", SearchOption.AllDirectories);

    private static string NewNameFor(string path)
    {
        var age = string.Concat(Path.GetFileNameWithoutExtension(path).Take(KeptNameChars));
        return $"{age}-{Guid.NewGuid():N}{Path.GetExtension(path)}";
    }

    private async Task CleanFolderAsync(SpoolFolder folder)
    {
        // The newest first, since a run's own record, which tells whose it is, follows its steps.
        var paths = FilesOf(folder).OrderDescending(StringComparer.Ordinal);
        foreach (var path in paths)
        {
            try
            {
                await CleanFileAsync(folder, path).ConfigureAwait(false);
            }
            catch (FileNotFoundException)
            {
                // Its app has delivered it meanwhile.
            }
            catch (Exception e) when (e is IOException or UnauthorizedAccessException)
            {
                Problems.Add($"{path} is in use or cannot be changed. Erase again when its app has stopped.");
            }
            catch (Exception e) when (e is InvalidDataException or JsonException)
            {
                Problems.Add($"{path} is damaged, or of a newer version. Delete it if you can do without its records.");
            }
        }
    }

    private Task CleanFileAsync(SpoolFolder folder, string path)
    {
        switch (Path.GetExtension(path))
        {
            case SpoolSegment.Extension:
                return CleanSegmentAsync(folder, path);
            case RejectedRecords.Extension:
                return CleanRejectedAsync(folder, path);
            case ".json":
                Problems.Add($"{path} is a hook event that waits for the store. The next hook stores or discards it.");
                return Task.CompletedTask;
            default:
                return Task.CompletedTask;
        }
    }

    // Always written anew, because frames that were delivered keep their bytes until the file goes.
    private async Task CleanSegmentAsync(SpoolFolder folder, string path)
    {
        using var segment = new SpoolSegment(SpoolFolder.Lock(path));
        if (segment.Scan() is not { IsDamaged: false } contents)
        {
            throw new InvalidDataException("The file is not whole.");
        }

        var batches = contents.WaitingFrames.ConvertAll(frame => (Frame: frame, Records: Spool.Decode(segment.Read(frame))));
        var records = batches.SelectMany(batch => batch.Records).ToList();
        var kept = await KeptOfAsync(records).ConfigureAwait(false);
        if (kept.Count > 0)
        {
            using var cleaned = new SpoolSegment(folder.Create(NewNameFor(path), FileMode.CreateNew));
            foreach (var (frame, batch) in batches)
            {
                if (batch.FindAll(kept.Contains) is [_, ..] left)
                {
                    cleaned.Append(Spool.Encode(left), left.Count, frame.MemoryBytes);
                }
            }

            cleaned.Flush();
        }

        segment.Delete();
        RemovedRecords += records.Count - kept.Count;
    }

    private async Task CleanRejectedAsync(SpoolFolder folder, string path)
    {
        using (var file = SpoolFolder.Lock(path))
        {
            using var reader = new StreamReader(file);
            var text = await reader.ReadToEndAsync(cancellation).ConfigureAwait(false);
            var lines = text.Split('\n', StringSplitOptions.RemoveEmptyEntries);
            var records = lines.Select(RejectedRecords.ReadLine).ToList();
            var kept = await KeptOfAsync(records).ConfigureAwait(false);
            if (kept.Count == records.Count)
            {
                return;
            }

            if (kept.Count > 0)
            {
                using var cleaned = folder.Create(Path.Join(RejectedRecords.FolderName, NewNameFor(path)), FileMode.CreateNew);
                var left = lines.Where((_, index) => kept.Contains(records[index]));
                await cleaned
                    .WriteAsync(Encoding.UTF8.GetBytes(string.Join('\n', left) + "\n"), cancellation)
                    .ConfigureAwait(false);
                await cleaned.FlushAsync(cancellation).ConfigureAwait(false);
            }

            RemovedRecords += records.Count - kept.Count;
        }

        File.Delete(path);
    }

    private async Task<HashSet<MonitorRecord>> KeptOfAsync(List<MonitorRecord> records) =>
        new(await store.WithoutErasedAsync(records, cancellation).ConfigureAwait(false), ReferenceEqualityComparer.Instance);
}
