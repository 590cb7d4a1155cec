using Stakeout.Delivery.Spooling;

namespace Stakeout.Tests.Cli.Snapshots;

/// <summary>The commands that fill, empty, copy and check the store.</summary>
public sealed class StoreSnapshotTests : IDisposable
{
    private readonly Transcript _transcript = new();

    public void Dispose() => _transcript.Dispose();

    [Fact]
    public async Task Export_prints_its_snapshot()
    {
        await _transcript.AddSampleStoreAsync();
        _transcript.AddMask(Mask.Version);

        await _transcript.RunAsync("export");
        await _transcript.RunAsync("export latest --json");
        await _transcript.RunAsync("export --format csv");
        await _transcript.RunAsync("export bb01 latest~1 --format otlp");
        await _transcript.RunAsync("export latest --out run.json");
        _transcript.ShowFile("run.json");
        await _transcript.RunAsync("export --name nothing --out nothing.csv");

        _transcript.Verify("export");
    }

    [Fact]
    public async Task Import_prints_its_snapshot()
    {
        _transcript.AddFile("runs.ndjson", SampleInput.Export());
        _transcript.AddFile("trace.json", SampleInput.OtlpTrace);

        await _transcript.RunAsTextAndJsonAsync("import runs.ndjson");
        await _transcript.RunAsync("import trace.json");
        await _transcript.RunAsync("show dd01");
        await _transcript.RunAsync("import -");
        await _transcript.RunAsync("import -", """{"format_version":99}""");
        await _transcript.RunAsync("import missing.json");

        _transcript.Verify("import");
    }

    [Fact]
    public async Task Prune_prints_its_snapshot()
    {
        await _transcript.AddSampleStoreAsync();

        await _transcript.RunAsTextAndJsonAsync("prune --older-than 2021-01-03 --dry-run");
        await _transcript.RunAsync("prune --older-than 2021-01-03 --environment staging");
        await _transcript.RunAsync("prune --older-than 2021-01-03 --content-only");
        await _transcript.RunAsync("prune --older-than 2021-01-03");
        await _transcript.RunAsync("prune");
        await _transcript.RunAsync("list");

        _transcript.Verify("prune");
    }

    [Fact]
    public async Task Migrate_prints_its_snapshot()
    {
        await _transcript.AddSampleStoreAsync();

        await _transcript.RunAsync("migrate --rebuild");
        await _transcript.RunAsync("migrate --json");
        await _transcript.RunAsync("list --search lamp");
        await _transcript.RunAsync("list --search ?");

        _transcript.Verify("migrate");
    }

    [Fact]
    public async Task Erase_prints_its_snapshot()
    {
        await _transcript.AddSampleStoreAsync();

        await _transcript.RunAsync("erase --user ann --dry-run");
        await _transcript.RunAsync("erase --thread t-aa01");
        await _transcript.RunAsync("erase --user ann --json");
        await _transcript.RunAsync("erase");
        await _transcript.RunAsync("list");

        _transcript.Verify("erase");
    }

    [Fact]
    public async Task Resend_prints_its_snapshot()
    {
        const string Rejected = "spool/shop/sqlite-0123/rejected/2021-01-01-1.ndjson";
        _transcript.AddFile(Rejected, RejectedRecords.LineOf(Records.Run("r"), "It was refused.") + "\n");

        await _transcript.RunAsTextAndJsonAsync("resend");
        await _transcript.RunAsync("resend --all");
        await _transcript.RunAsync("resend missing");

        _transcript.Verify("resend");
    }

    [Fact]
    public async Task Doctor_prints_its_snapshot()
    {
        // Or the output would depend on the age of the price table.
        _transcript.Variables["Stakeout__Prices__UseBuiltIn"] = "false";
        await _transcript.RunAsync("doctor");
        await _transcript.AddSampleStoreAsync();
        await _transcript.RunAsTextAndJsonAsync("doctor");
        _transcript.AddFile("appsettings.json", """{ "Stakeout": { "Privacy": { "RedactEmails": true } } }""");
        _transcript.AddFile("spool", "A file stands where the folder belongs.");
        await _transcript.RunAsync("doctor");

        _transcript.Verify("doctor");
    }
}
