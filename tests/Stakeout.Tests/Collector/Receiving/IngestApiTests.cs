using System.Net;
using System.Text;
using System.Text.Json.Nodes;
using Stakeout.Analysis.Files;

namespace Stakeout.Tests.Collector.Receiving;

/// <summary>The JSON API, over runs that came in through it.</summary>
public sealed class IngestApiTests(IngestApiTests.Ingested collector) : IClassFixture<IngestApiTests.Ingested>
{
    private const string JsonLines = "application/x-ndjson";

    [Fact]
    public async Task An_export_with_a_broken_line_is_refused_whole()
    {
        await collector.EnsureStartedAsync();
        var records = new Story("new").Tool("t", 1).All;

        var response = await collector.Served.PostAsync("api/ingest", Export(records) + "\nbroken", JsonLines);

        Assert.Contains($"line {records.Length + 1}", await response.Content.ReadAsStringAsync());
        var stored = await GetAsync("api/runs");
        Assert.DoesNotContain("new", stored["runs"].AsArray().Select(run => (string)run["run_id"]));
    }

    [Fact]
    public async Task A_cursor_leads_to_the_next_page_of_runs()
    {
        var first = await GetAsync("api/runs?user=ann&limit=2");

        var next = await GetAsync($"api/runs?user=ann&cursor={first["next_cursor"]}");

        Assert.Equal("aa01", (string)next["runs"].AsArray().Single()["run_id"]);
    }

    [Fact]
    public async Task A_run_comes_with_its_steps()
    {
        var run = await GetAsync("api/runs/aa01");

        Assert.Equal(7, run["steps"].AsArray().Count);
    }

    [Fact]
    public async Task A_thread_is_found_by_an_id_that_needs_escaping()
    {
        var thread = await GetAsync($"api/threads/{Uri.EscapeDataString(Shop.Attack.Run.ThreadId)}");

        Assert.Single(thread["turns"].AsArray());
    }

    [Fact]
    public async Task Statistics_are_grouped_as_asked()
    {
        var models = await GetAsync("api/stats?by=model&name=refund");

        Assert.Equal(0.8, (double)models[1]["cache_hit_rate"]);
    }

    [Theory]
    [InlineData("api/runs/none", HttpStatusCode.NotFound)]
    [InlineData("api/threads/none", HttpStatusCode.NotFound)]
    [InlineData("api/runs?since=soon", HttpStatusCode.BadRequest)]
    [InlineData("api/runs?cursor=x", HttpStatusCode.BadRequest)]
    [InlineData("api/stats?by=colour", HttpStatusCode.BadRequest)]
    public async Task A_bad_query_is_refused(string path, HttpStatusCode expected)
    {
        await collector.EnsureStartedAsync();

        var response = await collector.Served.Http.GetAsync(path);

        Assert.Equal(expected, response.StatusCode);
    }

    private static string Export(MonitorRecord[] records) => string.Join('\n', records.Select(ExportedRecord.Write));

    private async Task<JsonNode> GetAsync(string path)
    {
        await collector.EnsureStartedAsync();
        return JsonNode.Parse(await collector.Served.Http.GetStringAsync(path));
    }

    /// <summary>The shop's runs, uploaded with gzip.</summary>
    public sealed class Ingested : SharedCollector
    {
        protected override async Task StartAsync()
        {
            Database = await TestDatabase.CreateAsync("mongodb");
            Served = await Served.StartAsync(Database);
            var body = Wire.Gzip(Encoding.UTF8.GetBytes(Export(Shop.Records)));
            var response = await Served.PostAsync("api/ingest", body, JsonLines, "gzip");
            response.EnsureSuccessStatusCode();
        }
    }
}
