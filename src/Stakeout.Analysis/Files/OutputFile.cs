using System.Text;

namespace Stakeout.Analysis.Files;

/// <summary>Writes a file so that a failure half-way loses nothing that was there.</summary>
internal static class OutputFile
{
    private const int BufferBytes = 64 * 1024;

    private static ReadOnlySpan<byte> SqliteHeader => "SQLite format 3"u8;

    /// <summary>
    /// Replaces what the file holds only once the new content is whole, keeping its permissions and any link to it.
    /// </summary>
    public static async Task ReplaceAsync(string path, Func<Stream, Task> write)
    {
        var named = new FileInfo(path);
        var target = named.LinkTarget is null ? named : (FileInfo)named.ResolveLinkTarget(returnFinalTarget: true)!;

        // A pipe or a device cannot be replaced. It looks like an empty file, which has nothing to lose.
        var looksEmpty = target.Exists && target.Length == 0;
        if (looksEmpty || named.FullName.StartsWith("/dev/", StringComparison.Ordinal))
        {
            using var direct = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
            await write(direct).ConfigureAwait(false);
            return;
        }

        if (IsDatabase(target))
        {
            throw new IOException($"{target.FullName} is a database, and was left as it is. Name another file.");
        }

        if (target.Directory?.Exists != true)
        {
            throw new DirectoryNotFoundException($"There is no folder {target.DirectoryName}.");
        }

        var unfinished = $"{target.FullName}.{Guid.NewGuid():N}.tmp";
        try
        {
            using (var file = new FileStream(unfinished, OptionsToReplace(target)))
            {
                await write(file).ConfigureAwait(false);
            }

            File.Move(unfinished, target.FullName, overwrite: true);
        }
        finally
        {
            if (File.Exists(unfinished))
            {
                File.Delete(unfinished);
            }
        }
    }

    /// <summary>Makes the folder if need be.</summary>
    public static void Replace(string path, string text)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path)) ?? ".");

        // Nothing here waits, so the task has ended by the time it is returned.
        ReplaceAsync(path, Write).GetAwaiter().GetResult();

        Task Write(Stream file)
        {
            file.Write(Encoding.UTF8.GetBytes(text));
            return Task.CompletedTask;
        }
    }

    private static FileStreamOptions OptionsToReplace(FileInfo target)
    {
        var options = new FileStreamOptions
        {
            Mode = FileMode.CreateNew,
            Access = FileAccess.Write,
            BufferSize = BufferBytes,
        };
        if (target.Exists && !OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = target.UnixFileMode;
        }

        return options;
    }

    private static bool IsDatabase(FileInfo file)
    {
        if (!file.Exists)
        {
            return false;
        }

        using var existing = file.Open(FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        Span<byte> start = stackalloc byte[SqliteHeader.Length];
        var read = existing.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
        return start[..read].SequenceEqual(SqliteHeader);
    }
}
