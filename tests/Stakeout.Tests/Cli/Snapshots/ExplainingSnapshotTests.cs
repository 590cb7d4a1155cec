namespace Stakeout.Tests.Cli.Snapshots;

/// <summary>The commands that compare, explain and check stored runs.</summary>
public sealed class ExplainingSnapshotTests : IDisposable
{
    private readonly Transcript _transcript = new();

    public void Dispose() => _transcript.Dispose();

    [Fact]
    public async Task Diff_prints_its_snapshot()
    {
        await _transcript.AddSampleStoreAsync();

        await _transcript.RunAsTextAndJsonAsync("diff aa01 aa02");
        await _transcript.RunAsync("diff aa01 aa01");
        await _transcript.RunAsync("diff aa01 aa02 --ignore state");
        await _transcript.RunAsync("diff aa01 bb01 --all");

        _transcript.Verify("diff");
    }

    [Fact]
    public async Task Why_prints_its_snapshot()
    {
        await _transcript.AddSampleStoreAsync();

        await _transcript.RunAsTextAndJsonAsync("why aa01 track");
        await _transcript.RunAsync("why bb01 5");
        await _transcript.RunAsync("why aa01 99");

        _transcript.Verify("why");
    }

    [Fact]
    public async Task Insights_prints_its_snapshot()
    {
        await _transcript.AddSampleStoreAsync();

        await _transcript.RunAsTextAndJsonAsync("insights");
        await _transcript.RunAsync("insights aa01");

        _transcript.Verify("insights");
    }

    [Fact]
    public async Task Drift_prints_its_snapshot()
    {
        await _transcript.AddSampleStoreAsync();
        _transcript.AddFile("AGENTS.md", "Be brief.");

        await _transcript.RunAsync("drift check");
        await _transcript.RunAsTextAndJsonAsync("drift save --before 2021-01-03");
        await _transcript.RunAsync("drift check");
        await _transcript.RunAsync("drift check --min-runs 1 --since 2021-01-01 --before 2021-01-03");
        _transcript.AddFile("AGENTS.md", "Be thorough.");
        await _transcript.RunAsTextAndJsonAsync("drift check --min-runs 1");
        _transcript.ShowFile("stakeout-baseline.json");

        _transcript.Verify("drift");
    }

    [Fact]
    public async Task Audit_prints_its_snapshot()
    {
        await _transcript.AddSampleStoreAsync();
        _transcript.AddFile("misspelt.json", """{ "tool": {} }""");
        _transcript.AddFile(
            "policy.json",
            """
            {
              "tools": { "deny": ["refund"] },
              "models": { "allow": ["gpt-4o*"] },
              "paths": { "deny": [".env"] },
              "budgets": { "max_cost_usd": 0.5, "max_tokens": 1000 }
            }
            """
        );

        await _transcript.RunAsTextAndJsonAsync("audit --policy policy.json");
        await _transcript.RunAsync("audit --policy policy.json aa01");
        await _transcript.RunAsync("audit --policy misspelt.json");

        _transcript.Verify("audit");
    }
}
