using System.Globalization;
using System.Text;
using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Delivery.Spooling;

/// <summary>
/// Keeps the records that a sink refuses for good, each on a JSON line with the reason, for a person to read.
/// </summary>
internal sealed class RejectedRecords(SpoolFolder folder, long maxSpoolBytes)
{
    public const string FolderName = "rejected";
    public const string Extension = ".ndjson";

    private const long MaxBytes = 16 * 1024 * 1024;
    private const int SharesOfSpool = 16;

    private readonly long _maxBytes = Math.Min(MaxBytes, maxSpoolBytes / SharesOfSpool);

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
        var name = string.Create(
            CultureInfo.InvariantCulture,
            $"{DateTime.UtcNow:yyyy-MM-dd}-{Environment.ProcessId}{Extension}"
        );
        using var file = folder.Create(Path.Join(FolderName, name), FileMode.Append);
        var keptBytes = new FileInfo(file.Name).Directory!.EnumerateFiles().Sum(kept => kept.Length);
        if (keptBytes >= _maxBytes)
        {
            return null;
        }

        var recordJson = JsonSerializer.Serialize(record, RecordJson.Default.MonitorRecord);
        var line = $$"""{"reason":{{JsonText.Quote(reason)}},"record":{{recordJson}}}""";
        file.Write(Encoding.UTF8.GetBytes(line + "\n"));
        return file.Name;
    }
}
