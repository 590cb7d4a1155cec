using System.Net;
using Stakeout.Tests.Collector;

namespace Stakeout.Tests.Cli;

/// <summary>The tool on a store of encrypted runs, with the right key, a wrong one or none.</summary>
public sealed class EncryptedContentTests : IAsyncLifetime
{
    private const string KeyVariable = "STAKEOUT_ENCRYPTION_KEY";
    private const string Reply = "Your lamp is in transit today.";

    private static readonly string Label =
        $"[encrypted with key {TestKeys.IdOf(TestKeys.First)}, which is not in the settings]";

    private TestDatabase _database;
    private Tool _tool;

    public async ValueTask InitializeAsync()
    {
        _database = await TestDatabase.CreateAsync("sqlite");
        await _database.Open().WriteAsync(Shop.Records.Sealed(), default);
        _tool = new Tool(_database);
    }

    public ValueTask DisposeAsync()
    {
        _tool.Dispose();
        _database.Dispose();
        return default;
    }

    [Fact]
    public async Task With_the_key_a_thread_is_shown_as_usual()
    {
        _tool.Variables[KeyVariable] = TestKeys.First;

        var result = await _tool.RunAsync("thread t-aa01");

        Assert.Contains(Reply, result.Words);
        Assert.Empty(result.Error);
    }

    [Fact]
    public async Task With_a_wrong_key_the_needed_one_is_named()
    {
        _tool.Variables[KeyVariable] = TestKeys.Second;

        var result = await _tool.RunAsync("thread t-aa01");

        Assert.Contains(Label, result.Words);
        Assert.Contains(KeyVariable, result.Error);
    }

    [Fact]
    public async Task The_apps_mode_without_its_key_does_not_keep_the_tool_from_reading()
    {
        UseEncryptedMode();

        Assert.Equal(4, (await _tool.RunAsync("list --json")).Json.AsArray().Count);
    }

    [Fact]
    public async Task The_apps_mode_without_its_key_refuses_an_import()
    {
        UseEncryptedMode();

        var result = await _tool.RunAsync(["import", _tool.Write("trace.json", Traces.Otlp(Traces.Agent))], exits: 2);

        Assert.Contains("Nothing was imported", result.Error);
    }

    [Fact]
    public async Task A_diff_without_the_key_says_what_it_could_not_compare() =>
        Assert.Contains("is encrypted and cannot be opened", (await _tool.RunAsync("diff aa01 aa02")).Words);

    [Fact]
    public async Task No_baseline_is_made_without_the_key() =>
        Assert.Empty((await _tool.RunAsync("ci normalize aa01", exits: 2)).Out);

    [Fact]
    public async Task A_search_says_what_it_leaves_out() =>
        Assert.Contains("does not search encrypted content", (await _tool.RunAsync("list --text lamp")).Error);

    [Fact]
    public async Task An_export_with_the_key_is_in_clear_and_says_so()
    {
        _tool.Variables[KeyVariable] = TestKeys.First;

        var result = await _tool.RunAsync("export aa01");

        Assert.Contains(Reply, result.Out);
        Assert.Contains("1 encrypted run in clear text", result.Error);
    }

    [Theory]
    [InlineData(false, "export --out copy.ndjson")]
    [InlineData(false, "export --out copy.json --format otlp")]
    [InlineData(true, "export --out copy.ndjson --keep-encrypted")]
    public async Task An_encrypted_export_is_imported_whole(bool hasKey, string export)
    {
        var file = export.Split(' ')[2];
        _tool.Variables[KeyVariable] = hasKey ? TestKeys.First : "";
        await _tool.RunAsync(export);

        await _tool.RunAsync($"import {file} --store copy.db");

        _tool.Variables[KeyVariable] = TestKeys.First;
        Assert.DoesNotContain(Reply, _tool.Read(file));
        Assert.Equal((await _tool.RunAsync("export")).Out, (await _tool.RunAsync("export --store copy.db")).Out);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Repricing_leaves_the_content_as_it_is_stored(bool hasKey)
    {
        _tool.Variables[KeyVariable] = hasKey ? TestKeys.First : "";
        _tool.Write("appsettings.json", """{"Stakeout":{"Prices":{"Models":{"mini":{"Input":1,"Output":2}}}}}""");
        var before = await StoredRepliesAsync();

        var result = await _tool.RunAsync("reprice --json");

        Assert.NotEqual(0, (int)result.Json["calls"]);
        Assert.Equal(before, await StoredRepliesAsync());
    }

    [Fact]
    public async Task The_doctor_shows_the_keys_id_and_not_the_key()
    {
        _tool.Variables[KeyVariable] = TestKeys.First;

        var result = await _tool.RunAsync("doctor");

        Assert.Contains($"id {TestKeys.IdOf(TestKeys.First)}", result.Words);
        Assert.DoesNotContain(TestKeys.First, result.Out);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task The_dashboard_opens_content_or_says_that_it_cannot(bool hasKey)
    {
        _tool.Variables[KeyVariable] = hasKey ? TestKeys.First : "";
        using var served = await Served.StartAsync(new Tool { Variables = _tool.Variables });

        var page = await served.Http.GetStringAsync("thread?id=t-aa01");

        Assert.Contains(hasKey ? Reply : Label, page);
    }

    [Fact]
    public async Task A_collector_without_the_key_asks_senders_to_try_again()
    {
        _tool.Variables["Stakeout__Privacy__Mode"] = "Encrypted";
        using var served = await Served.StartAsync(new Tool { Variables = _tool.Variables });

        using var response = await served.PostAsync("v1/traces", Traces.Otlp(Traces.Agent));

        Assert.Equal(HttpStatusCode.ServiceUnavailable, response.StatusCode);
    }

    private void UseEncryptedMode() => _tool.Write("appsettings.json", """{"Stakeout":{"Privacy":{"Mode":"Encrypted"}}}""");

    private async Task<List<object>> StoredRepliesAsync()
    {
        var rows = await _database.QueryAsync("SELECT output_text FROM steps ORDER BY step_id");
        return rows.ConvertAll(row => row.GetValueOrDefault("output_text"));
    }
}
