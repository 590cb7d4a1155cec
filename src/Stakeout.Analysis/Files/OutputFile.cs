namespace Stakeout.Analysis.Files;

internal static class OutputFile
{
    /// <summary>Replaces what the file holds only once the new content is whole, keeping its permissions and any link to it.</summary>
    public static async Task ReplaceAsync(string path, Func<Stream, Task> write)
    {
        var named = new FileInfo(path);
        var target = named.LinkTarget is null ? named : (FileInfo)named.ResolveLinkTarget(returnFinalTarget: true)!;
        if ((target.Exists && target.Length == 0) || named.FullName.StartsWith("/dev/", StringComparison.Ordinal))
        {
            // A pipe or a device looks like this, and an empty file has nothing to lose.
            using var direct = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
            await write(direct).ConfigureAwait(false);
            return;
        }

        ThrowIfDatabase(target);
        var unfinished = new FileInfo($"{target.FullName}.{Guid.NewGuid():N}.tmp");
        try
        {
            var options = new FileStreamOptions
            {
                Mode = FileMode.CreateNew,
                Access = FileAccess.Write,
                BufferSize = 64 * 1024,
            };
            if (target.Exists && !OperatingSystem.IsWindows())
            {
                options.UnixCreateMode = target.UnixFileMode;
            }

            using (
                var file =
                    target.Directory?.Exists == true
                        ? unfinished.Open(options)
                        : throw new DirectoryNotFoundException($"There is no folder {target.DirectoryName}.")
            )
            {
                await write(file).ConfigureAwait(false);
            }

            File.Move(unfinished.FullName, target.FullName, overwrite: true);
        }
        finally
        {
            if (File.Exists(unfinished.FullName))
            {
                unfinished.Delete();
            }
        }
    }

    /// <summary>Makes the folder if need be.</summary>
    public static void Replace(string path, string text)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path)) ?? ".");
        ReplaceAsync(path, file =>
            {
                file.Write(System.Text.Encoding.UTF8.GetBytes(text));
                return Task.CompletedTask;
            })
            .GetAwaiter()
            .GetResult();
    }

    private static void ThrowIfDatabase(FileInfo file)
    {
        Span<byte> start = stackalloc byte[15];
        using var existing = file.Exists ? file.Open(FileMode.Open, FileAccess.Read, FileShare.ReadWrite) : null;
        if (
            existing?.ReadAtLeast(start, start.Length, throwOnEndOfStream: false) > 0
            && start.SequenceEqual("SQLite format 3"u8)
        )
        {
            throw new IOException($"{file.FullName} is a database, and was left as it is. Name another file.");
        }
    }
}
