using System.Text.Json;

namespace Stakeout.Delivery;

/// <summary>
/// Hands a program's records to <c>stakeout ci</c>, through a folder that the tool names. Each batch is a file.
/// </summary>
internal sealed class GateSink(string folder) : IMonitorSink
{
    public const string FolderVariable = "STAKEOUT_GATE_DIR";

    private const string Extension = ".json";

    public static IEnumerable<MonitorRecord> Read(string folder) =>
        Directory.GetFiles(folder, "*" + Extension).SelectMany(ReadBatch);

    public ValueTask WriteAsync(IReadOnlyList<MonitorRecord> batch, CancellationToken cancellationToken)
    {
        var json = JsonSerializer.SerializeToUtf8Bytes([.. batch], RecordJson.Default.ListMonitorRecord);
        var path = Path.Join(folder, Guid.NewGuid().ToString("N"));
        using (var file = CreateForOwner(path))
        {
            file.Write(json);
        }

        // The file gets its extension last, so that a reader never sees half a batch.
        File.Move(path, path + Extension);
        return default;
    }

    private static List<MonitorRecord> ReadBatch(string path) =>
        JsonSerializer.Deserialize(File.ReadAllBytes(path), RecordJson.Default.ListMonitorRecord)!;

    private static FileStream CreateForOwner(string path)
    {
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        return new FileStream(path, options);
    }
}
