using IOPath = System.IO.Path;

namespace Stakeout.Delivery.Spooling;

/// <summary>
/// Where one app's records for one destination wait: <c>root/app/destination</c>, readable by the user alone.
/// </summary>
/// <param name="Root">Null if none was chosen and the user has no local data folder.</param>
/// <param name="App">The name of the app's folder.</param>
/// <param name="Destination">The name of the destination's folder.</param>
internal sealed record SpoolFolder(string? Root, string App, string Destination)
{
    private const UnixFileMode PrivateFile = UnixFileMode.UserRead | UnixFileMode.UserWrite;
    private const UnixFileMode PrivateFolder = PrivateFile | UnixFileMode.UserExecute;
    private const int MaxLabelChars = 40;
    private const int HashBytes = 8;

    public string Path => IOPath.Join(Root, App, Destination);

    public bool Exists => Root is not null && Directory.Exists(Path);

    /// <summary>The kind of sink, as the folder's name has it.</summary>
    public string Kind => Destination[..Math.Max(0, Destination.LastIndexOf('-'))];

    private string AppPath => IOPath.Join(Root, App);

    private bool AppExists => Root is not null && Directory.Exists(AppPath);

    public static SpoolFolder For(StakeoutOptions options, SinkRegistration sink) =>
        new(Root: RootFor(options), App: AppFolderName(options.ServiceName!), Destination: DestinationFolderName(sink));

    public static string DestinationFolderName(SinkRegistration sink) =>
        FolderName(label: sink.Kind, identity: sink.Destination);

    public static string AppFolderName(string service) => FolderName(label: service, identity: service);

    public static string? RootFor(StakeoutOptions options) => RootFor(options.Delivery.SpoolDirectory);

    /// <summary>The full path of the chosen folder, or else of the default one, if the user has a place for it.</summary>
    public static string? RootFor(string? chosen)
    {
        if (chosen is not null)
        {
            return IOPath.GetFullPath(chosen);
        }

        return LocalData.Folder() is { } folder ? IOPath.Join(folder, "spool") : null;
    }

    /// <summary>Every app's folder for every destination.</summary>
    public static List<SpoolFolder> AllIn(string? root)
    {
        if (!Directory.Exists(root))
        {
            return [];
        }

        var destinations = new DirectoryInfo(root).GetDirectories().SelectMany(app => app.GetDirectories());
        var folders = destinations.Select(destination => new SpoolFolder(root, destination.Parent!.Name, destination.Name));
        return [.. folders.OrderBy(folder => folder.Path, StringComparer.Ordinal)];
    }

    /// <summary>Opens a file that exists, unless a live process holds it. Nobody else can open it meanwhile.</summary>
    public static FileStream Lock(string path) => new(path, FileMode.Open, FileAccess.ReadWrite, FileShare.None, bufferSize: 0);

    /// <summary>Opens a file that nobody else can open meanwhile, making its folders if needed.</summary>
    public FileStream Create(string relativePath, FileMode mode)
    {
        if (Root is null)
        {
            throw new IOException("The user has no local data folder.");
        }

        // One level at a time, since the mode is given only to the last folder of a path.
        var path = IOPath.Join(Path, relativePath);
        CreatePrivateFolder(Root);
        CreatePrivateFolder(AppPath);
        CreatePrivateFolder(Path);
        CreatePrivateFolder(IOPath.GetDirectoryName(path)!);

        var options = new FileStreamOptions
        {
            Mode = mode,
            Access = mode == FileMode.Append ? FileAccess.Write : FileAccess.ReadWrite,
            Share = FileShare.None,
            BufferSize = 0,
        };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = PrivateFile;
        }

        return new FileStream(path, options);
    }

    /// <summary>The size of everything that the app's processes have spooled, for any destination.</summary>
    public long MeasureApp()
    {
        if (!AppExists)
        {
            return 0;
        }

        // Another process may delete a file while they are listed.
        var files = new DirectoryInfo(AppPath).EnumerateFiles("*", SearchOption.AllDirectories);
        return files.Where(file => file.Exists).Sum(file => file.Length);
    }

    /// <summary>The app's folders for other destinations of the same kind of sink.</summary>
    public IEnumerable<string> SiblingsWithRecords()
    {
        if (!AppExists)
        {
            return [];
        }

        return Directory.GetDirectories(AppPath, $"{Kind}-*").Where(other => other != Path && SpoolFilesIn(other).Any());
    }

    /// <summary>Other apps' folders for this destination that have files which no live process holds.</summary>
    public IEnumerable<string> OtherAppsWithOrphans()
    {
        if (!Directory.Exists(Root))
        {
            return [];
        }

        var others = Directory.GetDirectories(Root).Select(app => IOPath.Join(app, Destination)).Where(other => other != Path);
        return others.Where(other => Directory.Exists(other) && SpoolFilesIn(other).Any(IsOrphan));
    }

    private static IEnumerable<string> SpoolFilesIn(string folder) =>
        Directory.EnumerateFiles(folder, "*" + SpoolSegment.Extension);

    private static bool IsOrphan(string path)
    {
        try
        {
            using var file = Lock(path);
            return file.Length > 0;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    private static void CreatePrivateFolder(string path)
    {
        if (OperatingSystem.IsWindows())
        {
            Directory.CreateDirectory(path);
        }
        else
        {
            Directory.CreateDirectory(path, PrivateFolder);
        }
    }

    /// <summary>A label for people, and a hash that tells folders apart without showing a secret.</summary>
    private static string FolderName(string label, string identity)
    {
        var safeChars = label.Take(MaxLabelChars).Select(c => char.IsAsciiLetterOrDigit(c) ? c : '_');
        return $"{string.Concat(safeChars)}-{Digest.Hex(identity, HashBytes)}";
    }
}
