using Stakeout.Delivery.Spooling;

namespace Stakeout.Tests.Cli;

public sealed class EraseCommandTests
{
    private static readonly RunRecord Anns = Records.Run("spooled-ann") with { UserId = "ann" };
    private static readonly RunRecord Bobs = Records.Run("spooled-bob") with { UserId = "bob" };

    [Fact]
    public async Task The_spool_and_rejected_records_keep_only_other_users()
    {
        using var database = await ShopDatabase.CreateAsync("sqlite");
        using var tool = new Tool(database);
        var folder = FolderOf(tool, database);
        WriteSegment(folder).Dispose();
        var rejected = new RejectedRecords(folder, maxSpoolBytes: 1 << 20);
        rejected.Append(Anns, "too large");
        rejected.Append(Bobs, "too large");

        var result = await tool.RunAsync("erase --user ann --json");

        Assert.Equal(3, (int)result.Json["spooled_records"]);
        Assert.Equal([Bobs.RunId], ReadSegment(folder).Select(record => record.RunId));
        var rejectedLines = Directory.GetFiles(Path.Join(folder.Path, "rejected")).SelectMany(File.ReadLines);
        Assert.Contains(Bobs.RunId, Assert.Single(rejectedLines));
    }

    [Fact]
    public async Task A_spool_file_in_use_is_reported()
    {
        using var database = await ShopDatabase.CreateAsync("sqlite");
        using var tool = new Tool(database);
        using var held = WriteSegment(FolderOf(tool, database));

        var result = await tool.RunAsync("erase --user ann --json");

        Assert.Contains("1.spool is in use", (string)Assert.Single(result.Json["not_reached"].AsArray()));
    }

    [Fact]
    public async Task The_spool_of_an_app_with_another_store_is_left_alone()
    {
        using var database = await ShopDatabase.CreateAsync("sqlite");
        using var tool = new Tool(database);
        var folder = FolderOf(tool, database) with { Destination = "sqlite-elsewhere" };
        WriteSegment(folder).Dispose();

        var result = await tool.RunAsync("erase --user ann --json");

        Assert.StartsWith(folder.Path, (string)Assert.Single(result.Json["not_reached"].AsArray()));
        Assert.Equal(3, ReadSegment(folder).Count);
    }

    private static SpoolFolder FolderOf(Tool tool, TestDatabase database)
    {
        var options = new StakeoutOptions
        {
            ServiceName = "spooler",
            Delivery = { SpoolDirectory = tool.Variables["STAKEOUT_SPOOL_DIR"] },
        };
        return SpoolFolder.For(options, database.Open().AsSink());
    }

    private static SpoolSegment WriteSegment(SpoolFolder folder)
    {
        List<MonitorRecord> records = [Records.Call(Anns, "chat", 1, 1, null, "PRIVATE"), Anns, Bobs];
        var segment = new SpoolSegment(folder.Create("1.spool", FileMode.CreateNew));
        segment.Append(Spool.Encode(records), records.Count, memoryBytes: 1000);
        return segment;
    }

    private static List<MonitorRecord> ReadSegment(SpoolFolder folder)
    {
        using var segment = new SpoolSegment(File.OpenRead(Assert.Single(Directory.GetFiles(folder.Path, "*.spool"))));
        return [.. segment.Scan().WaitingFrames.SelectMany(frame => Spool.Decode(segment.Read(frame)))];
    }
}
