using System.Globalization;
using System.Text;
using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Delivery.Spooling;

/// <summary>
/// Keeps the records that a sink refuses for good, each on a JSON line with the reason, for a person to read and
/// perhaps send again.
/// </summary>
internal sealed class RejectedRecords(SpoolFolder folder, long maxSpoolBytes)
{
    public const string FolderName = "rejected";
    public const string Extension = ".ndjson";

    private const long MaxBytes = 16 * 1024 * 1024;
    private const int SharesOfSpool = 16;

    private readonly long _maxBytes = Math.Min(MaxBytes, maxSpoolBytes / SharesOfSpool);

    /// <summary>The path of today's file of one writer, within its spool folder.</summary>
    public static string NewPath(string writer) =>
        Path.Join(FolderName, string.Create(CultureInfo.InvariantCulture, $"{DateTime.UtcNow:yyyy-MM-dd}-{writer}{Extension}"));

    public static string LineOf(MonitorRecord record, string reason)
    {
        var recordJson = JsonSerializer.Serialize(record, RecordJson.Default.MonitorRecord);
        return $$"""{"reason":{{JsonText.Quote(reason)}},"record":{{recordJson}}}""";
    }

    /// <exception cref="InvalidDataException">The line is damaged.</exception>
    public static MonitorRecord ReadLine(string line)
    {
        using var document = JsonText.TryParse(line);
        var record = document?.RootElement.Get("record"u8).AsJson();
        return JsonSerializer.Deserialize(record ?? "null", RecordJson.Default.MonitorRecord)
            ?? throw new InvalidDataException("A line is damaged.");
    }

    /// <summary>Returns the file, or null if the folder is full. A disk fault is thrown.</summary>
    public string? Append(MonitorRecord record, string reason)
    {
        using var file = folder.Create(NewPath($"{Environment.ProcessId}"), FileMode.Append);
        var keptBytes = new FileInfo(file.Name).Directory!.EnumerateFiles().Sum(kept => kept.Length);
        if (keptBytes >= _maxBytes)
        {
            return null;
        }

        file.Write(Encoding.UTF8.GetBytes(LineOf(record, reason) + "\n"));
        return file.Name;
    }
}
