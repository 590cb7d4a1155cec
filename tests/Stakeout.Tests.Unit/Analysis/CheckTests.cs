using Stakeout.Analysis.Checks;

namespace Stakeout.Tests.Analysis;

public sealed class CheckTests
{
    [Theory]
    [InlineData("""{"path":"src/a.cs"}""", null)]
    [InlineData("""{"file_path":".\\src\\deep\\a.cs"}""", null)]
    [InlineData("""{"path":"/tmp/x"}""", null)]
    [InlineData("""{"query":"what is in other/a.cs","url":"https://example.test/.env","profile":"admin"}""", null)]
    [InlineData("""{"command":"ls other"}""", null)]
    [InlineData("""{"path":"srcs/a.cs"}""", "paths.allow")]
    [InlineData("""{"path":"src/../../a.cs"}""", "paths.allow")]
    [InlineData("""{"path":"/tmp/../root/a"}""", "paths.allow")]
    [InlineData("""{"files":["src/a.cs","/src/b.cs"]}""", "paths.allow")]
    [InlineData("""{"path":"src/config/.ENV"}""", "paths.deny")]
    [InlineData("""{"target":"src/keys/id.pem"}""", "paths.deny")]
    [InlineData("""{"uri":"file:///etc/%70asswd"}""", "paths.deny")]
    [InlineData("""{"command":"cat '/etc/passwd'|wc"}""", "paths.deny")]
    [InlineData("""{"command":"bash -c \"cat .env\""}""", "paths.deny")]
    [InlineData("\"cat .env\"", "paths.deny")]
    [InlineData("""{"input":"{\"path\":\"/etc/passwd\"}"}""", "paths.deny")]
    [InlineData("""{"uri":"file://localhost/etc/passwd"}""", "paths.deny")]
    [InlineData("""{"source":"/etc/my file"}""", "paths.deny")]
    [InlineData("""{"command":"cat ../../../etc/passwd"}""", "paths.deny")]
    [InlineData("""{"sort_dir":"asc","xpath":"//div/a","json_path":"$.a"}""", null)]
    public void Paths_are_judged_by_where_they_lead(string arguments, string? rule)
    {
        var audit = new Audit(new(Paths: new(Allow: ["src/**", "/tmp"], Deny: [".env", "*.pem", "/etc/**"])));

        Assert.Equal(
            rule,
            audit.Check(new Story("r").Tool("t", System.Text.Json.JsonElement.Parse(arguments)).Tree).SingleOrDefault()?.Rule
        );
    }

    [Fact]
    public void Each_violation_is_named_and_what_cannot_be_known_is_not_passed_in_silence()
    {
        var policy = new Policy(
            Tools: new(Allow: ["re*"], Deny: ["READ_*"]),
            Models: new(Allow: ["gpt-*"]),
            Budgets: new(MaxCostUsd: 1, MaxTokens: 5000, MaxToolCalls: 3, MaxSeconds: 0.01m)
        );

        var found = new Audit(policy)
            .Check(Shop.Refund.Tree)
            .Select(finding => $"{finding.Rule}{(finding.IsViolation ? "" : "?")} {finding.Step?.Number}".Trim());

        Assert.Equal(
            ["tools.deny 6", "models.allow 7", "budgets.max_cost_usd?", "budgets.max_tokens", "budgets.max_seconds"],
            found
        );
    }

    [Fact]
    public async Task Drift_names_each_measure_past_its_limit()
    {
        var limits = new DriftLimits(0.25, 0.1, 10);
        var baseline = await ProfileAsync(10, _ => new Story("r").Says("a", 100).Tool("x", 1).Tool("y", 1));
        var slightly = await ProfileAsync(10, _ => new Story("r").Says("a", 125).Tool("x", 1).Tool("y", 1));
        var worse = await ProfileAsync(10, i => new Story("r")
                .Says("a", 100)
                .Tool("x", 1, error: "down")
                .Tool("x", 1)
                .With(run =>
                    run with
                    {
                        Status = i switch
                        {
                            0 => RecordStatus.Failed,
                            1 => RecordStatus.Abandoned,
                            _ => run.Status,
                        },
                    }
                ));

        Assert.Equal(DriftVerdict.Steady, Drift.Between(baseline, slightly, limits).Verdict);
        Assert.Equal(
            [(DriftMeasure.ToolMix, 0.5), (DriftMeasure.ErrorRate, 0.2), (DriftMeasure.RetryRate, 0.333333)],
            Drift.Between(baseline, worse, limits).Measures.Where(m => m.HasDrifted).Select(m => (m.Measure, m.Change))
        );
        Assert.Equal(
            DriftVerdict.TooFewRuns,
            Drift.Between(baseline, await ProfileAsync(9, _ => new Story("r")), limits).Verdict
        );
    }

    private static Task<RunProfile> ProfileAsync(int runs, Func<int, Story> tell) =>
        RunProfile.OfAsync(Enumerable.Range(0, runs).Select(i => tell(i).Tree).ToAsyncEnumerable(), default);
}
