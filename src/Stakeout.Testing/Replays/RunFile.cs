using Stakeout.Analysis.Files;

namespace Stakeout.Testing.Replays;

/// <summary>A file of runs as <c>stakeout export</c> writes it, a record to a line.</summary>
internal static class RunFile
{
    private const int MaxMegabytes = 256;

    /// <exception cref="StakeoutTestException">The file cannot be read.</exception>
    public static List<RunTree> Read(string path) => TestFiles.Read(() => RunTree.From(ReadRecords(path)));

    public static void Write(string path, IEnumerable<MonitorRecord> records) =>
        OutputFile.Replace(path, string.Concat(records.Select(record => ExportedRecord.Write(record) + "\n")));

    private static List<MonitorRecord> ReadRecords(string path)
    {
        List<MonitorRecord> records = [];
        using var content = new MemoryStream(TextInput.ReadAll(path, MaxMegabytes));
        var reading = JsonSplitter.ReadAsync(
            content,
            path,
            document =>
            {
                records.Add(ExportedRecord.Read(document));
                return ValueTask.CompletedTask;
            },
            CancellationToken.None
        );

        // It reads from memory, and so has finished.
        reading.GetAwaiter().GetResult();
        return records;
    }
}
