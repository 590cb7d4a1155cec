using System.Text;
using Stakeout.Analysis.Files;

namespace Stakeout.Tests.Collector.Import;

public sealed class GzipImportTests
{
    // As a process, since the check of gzip's end is a switch of the tool's runtime.
    [Fact]
    public async Task A_gzip_file_that_is_cut_short_is_refused()
    {
        using var tool = new Tool();
        var export = string.Join('\n', Shop.Records.Select(ExportedRecord.Write)) + "\n";
        var file = tool.Write("cut.gz", Wire.Gzip(Encoding.UTF8.GetBytes(export))[..^9]);

        var result = await tool.RunAsync(["import", file], exits: 5);

        Assert.Contains("gzip data is damaged or cut short", result.Error);
    }
}
