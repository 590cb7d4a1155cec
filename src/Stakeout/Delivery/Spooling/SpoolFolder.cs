namespace Stakeout.Delivery.Spooling;

/// <summary>Where one app's records for one destination wait: <c>root/app/destination</c>, readable by the user alone.</summary>
internal sealed record SpoolFolder(string? Root, string App, string Destination)
{
    private const UnixFileMode OwnerReadWrite = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    public string Path => System.IO.Path.Join(Root, App, Destination);

    public bool Exists => Root is not null && Directory.Exists(Path);

    public static SpoolFolder For(StakeoutOptions options, SinkRegistration sink) =>
        new(RootFor(options), Name(options.ServiceName!, options.ServiceName!), Name(sink.Kind, sink.Destination));

    public static string? RootFor(StakeoutOptions options) => RootFor(options.Delivery.SpoolDirectory);

    public static string? RootFor(string? chosen)
    {
        var localData = Environment.GetFolderPath(
            Environment.SpecialFolder.LocalApplicationData,
            Environment.SpecialFolderOption.DoNotVerify
        );
        var root = chosen ?? (localData.Length == 0 ? null : System.IO.Path.Join(localData, "stakeout", "spool"));
        return root is null ? null : System.IO.Path.GetFullPath(root);
    }

    /// <summary>Opens a file that nobody else can open meanwhile, making its folders if needed.</summary>
    public FileStream Create(string relativePath, FileMode mode)
    {
        var path = Root is null
            ? throw new IOException("The user has no local data folder.")
            : System.IO.Path.Join(Path, relativePath);
        var options = new FileStreamOptions
        {
            Mode = mode,
            Access = mode == FileMode.Append ? FileAccess.Write : FileAccess.ReadWrite,
            Share = FileShare.None,
            BufferSize = 0,
        };
        foreach (var folder in new[] { Root, System.IO.Path.Join(Root, App), Path, System.IO.Path.GetDirectoryName(path)! })
        {
            _ = OperatingSystem.IsWindows()
                ? Directory.CreateDirectory(folder)
                : Directory.CreateDirectory(folder, OwnerReadWrite | UnixFileMode.UserExecute);
        }

        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = OwnerReadWrite;
        }

        return new FileStream(path, options);
    }

    /// <summary>The size of everything that the app's processes have spooled, for any destination.</summary>
    public long MeasureApp() =>
        Root is not null && new DirectoryInfo(System.IO.Path.Join(Root, App)) is { Exists: true } app
            ? app.EnumerateFiles("*", SearchOption.AllDirectories).Sum(file => file.Exists ? file.Length : 0)
            : 0;

    /// <summary>The app's folders for other destinations of the same kind of sink.</summary>
    public IEnumerable<string> SiblingsWithRecords() =>
        Root is not null && System.IO.Path.Join(Root, App) is var app && Directory.Exists(app)
            ? Directory
                .GetDirectories(app, Destination[..(Destination.LastIndexOf('-') + 1)] + "*")
                .Where(other => other != Path && Directory.EnumerateFiles(other, "*" + SpoolSegment.Extension).Any())
            : [];

    private static string Name(string label, string identity) =>
        $"{string.Concat(label.Take(40).Select(c => char.IsAsciiLetterOrDigit(c) ? c : '_'))}-{Digest.Hex(identity, 8)}";
}
