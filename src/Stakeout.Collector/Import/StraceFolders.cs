using System.Text.Json;
using Stakeout.Analysis.Files;

namespace Stakeout.Collector.Import;

/// <summary>Finds and reads agent-strace's sessions. Each is a folder with two files.</summary>
internal static class StraceFolders
{
    private const string MetaFile = "meta.json";
    private const string EventsFile = "events.ndjson";

    /// <summary>The sessions that a path means: a session's folder, one of its files, or a folder of sessions.</summary>
    /// <returns>Null for any other file.</returns>
    /// <exception cref="InputException">It is a folder without a session.</exception>
    public static string[]? SessionsAt(string path)
    {
        if (!Directory.Exists(path))
        {
            return SessionAround(path) is { } session ? [session] : null;
        }

        if (IsSession(path))
        {
            return [path];
        }

        string[] sessions = [.. Directory.GetDirectories(path).Where(IsSession).Order(StringComparer.Ordinal)];
        if (sessions.Length == 0)
        {
            throw new InputException(
                $"This folder holds no agent-strace session ({MetaFile} and {EventsFile}). Name the files to import.",
                path
            );
        }

        return sessions;
    }

    public static async Task<IEnumerable<MonitorRecord>> ReadAsync(string folder, CancellationToken cancellationToken)
    {
        var metaPath = Path.Join(folder, MetaFile);
        StraceSession? session = null;
        await ReadFileAsync(metaPath, meta => session = new(meta.Clone()), cancellationToken).ConfigureAwait(false);
        if (session is null)
        {
            throw new InputException("It is empty.", metaPath, 1);
        }

        await ReadFileAsync(Path.Join(folder, EventsFile), session.Add, cancellationToken).ConfigureAwait(false);
        return session.Finish();
    }

    private static bool IsSession(string folder) =>
        File.Exists(Path.Join(folder, MetaFile)) && File.Exists(Path.Join(folder, EventsFile));

    private static string? SessionAround(string file)
    {
        if (Path.GetFileName(file) is not (MetaFile or EventsFile))
        {
            return null;
        }

        var folder = Path.GetDirectoryName(Path.GetFullPath(file));
        return folder is not null && IsSession(folder) ? folder : null;
    }

    private static async Task ReadFileAsync(string path, Action<JsonElement> read, CancellationToken cancellationToken)
    {
        using var file = InputFile.Open(path);
        await JsonDocuments.ReadAsync(file, path, read, cancellationToken).ConfigureAwait(false);
    }
}
