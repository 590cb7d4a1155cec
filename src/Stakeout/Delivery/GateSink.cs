using System.Text.Json;

namespace Stakeout.Delivery;

/// <summary>Hands a program's records to <c>stakeout ci</c>, which names a folder for them, in place of its own sinks. Each batch is a file.</summary>
internal sealed class GateSink(string folder) : IMonitorSink
{
    public const string FolderVariable = "STAKEOUT_GATE_DIR";

    public static IEnumerable<MonitorRecord> Read(string folder) =>
        Directory
            .GetFiles(folder, "*.json")
            .SelectMany(file => JsonSerializer.Deserialize(File.ReadAllBytes(file), RecordJson.Default.ListMonitorRecord)!);

    public ValueTask WriteAsync(IReadOnlyList<MonitorRecord> batch, CancellationToken cancellationToken)
    {
        var path = Path.Join(folder, Guid.NewGuid().ToString("N"));
        File.WriteAllBytes(path, JsonSerializer.SerializeToUtf8Bytes([.. batch], RecordJson.Default.ListMonitorRecord));
        File.Move(path, path + ".json");
        return default;
    }
}
