using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Stakeout.Analysis.Files;

namespace Stakeout.Tests.Analysis.Files;

public sealed class ExporterTests
{
    private static readonly Story Small = new Story("r").Says("ok").Tool("t", 1);

    [Fact]
    public async Task Ndjson_has_a_line_for_each_record_with_the_run_first()
    {
        var lines = Lines(await ExportAsync(ExportFormat.Ndjson, Small));

        Assert.Equal(["run", "step", "step"], lines.Select(line => (string)JsonNode.Parse(line)["type"]));
    }

    [Fact]
    public async Task Json_is_one_array_of_the_records_of_all_runs()
    {
        var lines = Lines(await ExportAsync(ExportFormat.Ndjson, Small, Shop.Attack));

        Support.Checks.SameJson($"[{string.Join(',', lines)}]", await ExportAsync(ExportFormat.Json, Small, Shop.Attack));
    }

    [Fact]
    public async Task Json_without_runs_is_an_empty_array() => Assert.Equal("[]\n", await ExportAsync(ExportFormat.Json));

    [Fact]
    public async Task Csv_has_a_cell_for_every_column_in_every_row()
    {
        var rows = (await ExportAsync(ExportFormat.Csv, new Story("r").Tool("t", 1))).Split("\r\n")[..^1];

        Assert.Equal(["type", "run", "step"], rows.Select(row => row.Split(',')[0]));
        Assert.All(rows, row => Assert.Equal(rows[0].Count(c => c == ','), row.Count(c => c == ',')));
    }

    [Theory]
    [InlineData("plain", "plain")]
    [InlineData("a,\"b\"", "\"a,\"\"b\"\"\"")]
    [InlineData("=cmd", "'=cmd")]
    [InlineData("  @sum", "'  @sum")]
    [InlineData("＋1", "'＋1")]
    [InlineData("\tx", "\"'\tx\"")]
    [InlineData("a\u001bb", @"a\u001bb")]
    public void A_CSV_cell_is_only_ever_text(string runName, string cell) =>
        Assert.StartsWith($"run,r,{cell},", CsvRows.Of(Records.Run("r") with { RunName = runName }));

    [Fact]
    public async Task Otlp_has_a_span_for_each_record()
    {
        var document = Assert.Single(Lines(await ExportAsync(ExportFormat.Otlp, Small)));

        Assert.Equal(Small.All.Select(record => record.SpanId), SpanIds(document));
    }

    [Fact]
    public async Task Otlp_splits_a_large_run_without_losing_a_span()
    {
        var large = new string('x', 600_000);
        var story = new Story("r").Tool("a", large).Tool("b", large);

        var documents = Lines(await ExportAsync(ExportFormat.Otlp, story));

        Assert.Equal(2, documents.Length);
        Assert.Equal(story.All.Select(record => record.SpanId), documents.SelectMany(SpanIds));
    }

    private static string[] Lines(string text) => text.Split('\n')[..^1];

    private static IEnumerable<string> SpanIds(string document)
    {
        var resource = JsonElement.Parse(document).GetProperty("resourceSpans")[0];
        var spans = resource.GetProperty("scopeSpans")[0].GetProperty("spans");
        return spans.EnumerateArray().Select(span => span.GetProperty("spanId").GetString());
    }

    private static async Task<string> ExportAsync(ExportFormat format, params Story[] runs)
    {
        using var output = new MemoryStream();
        await Exporter.WriteAsync(runs.Select(run => run.Tree).ToAsyncEnumerable(), format, output, default);
        return Encoding.UTF8.GetString(output.ToArray());
    }
}
