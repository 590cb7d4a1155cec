using System.Text.Json;
using Stakeout.Analysis.Checks;

namespace Stakeout.Tests.Analysis.Checks;

public sealed class AuditTests
{
    private static readonly Policy PathPolicy = new(Paths: new(Allow: ["src/**", "/tmp"], Deny: [".env", "*.pem", "/etc/**"]));

    private static readonly Policy ShopPolicy = new(
        Tools: new(Allow: ["re*"], Deny: ["READ_*"]),
        Models: new(Allow: ["gpt-*"]),
        Budgets: new(MaxCostUsd: 1, MaxTokens: 5000, MaxToolCalls: 3, MaxSeconds: 0.01m)
    );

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
        var run = new Story("r").Tool("t", JsonElement.Parse(arguments)).Tree;

        Assert.Equal(rule, new Audit(PathPolicy).Check(run).SingleOrDefault()?.Rule);
    }

    [Fact]
    public void A_path_that_may_climb_to_a_forbidden_place_is_undecided()
    {
        var run = new Story("r").Tool("t", new { command = "cat ../../etc/passwd" }).Tree;

        Assert.False(Assert.Single(new Audit(PathPolicy).Check(run)).IsViolation);
    }

    [Fact]
    public void A_full_path_inside_the_runs_folder_is_allowed_by_a_relative_pattern()
    {
        var metadata = new Dictionary<string, string> { [PathRules.FolderKey] = "/home/shop" };
        var story = new Story("r")
            .With(run => run with { Metadata = metadata })
            .Tool("t", new { path = "/home/shop/src/a.cs" });

        Assert.Empty(new Audit(PathPolicy).Check(story.Tree));
    }

    [Fact]
    public void Arguments_that_were_not_kept_leave_the_paths_undecided()
    {
        var run = new Story("r").Tool("t", new { path = "src/a.cs" }).Tree.WithoutStepContent();

        var finding = Assert.Single(new Audit(PathPolicy).Check(run));

        Assert.Equal("its arguments were not kept in full", finding.Message);
        Assert.False(finding.IsViolation);
    }

    [Fact]
    public void Each_finding_is_named_by_its_rule_at_its_step()
    {
        var findings = new Audit(ShopPolicy).Check(Shop.Refund.Tree);

        Assert.Equal(
            ["tools.deny 6", "models.allow 7", "budgets.max_cost_usd", "budgets.max_tokens", "budgets.max_seconds"],
            findings.Select(finding => $"{finding.Rule} {finding.Step?.Number}".Trim())
        );
    }

    [Fact]
    public void A_cost_that_is_known_only_in_part_is_not_passed_in_silence()
    {
        var findings = new Audit(ShopPolicy).Check(Shop.Refund.Tree);

        Assert.Equal("budgets.max_cost_usd", Assert.Single(findings, finding => !finding.IsViolation).Rule);
    }

    [Fact]
    public void A_deployment_is_allowed_by_the_model_behind_it()
    {
        var story = new Story("r").Says("ok", change: call => call with { RequestModel = "ours", ResponseModel = "gpt-4o" });

        Assert.Empty(new Audit(new Policy(Models: new(Allow: ["gpt-*"]))).Check(story.Tree));
    }

    [Fact]
    public void A_call_of_an_unknown_model_is_undecided()
    {
        var story = new Story("r").Says("ok", change: call => call with { RequestModel = null });

        var finding = Assert.Single(new Audit(new Policy(Models: new(Deny: ["mini"]))).Check(story.Tree));

        Assert.Equal("its model is unknown", finding.Message);
        Assert.False(finding.IsViolation);
    }

    [Fact]
    public void A_run_may_use_all_of_a_budget()
    {
        var budgets = new Budgets(MaxCostUsd: 0.001m, MaxTokens: 110, MaxModelCalls: 1, MaxToolCalls: 1, MaxSteps: 2);

        Assert.Empty(new Audit(new Policy(Budgets: budgets)).Check(new Story("r").Says("ok").Tool("t", 1).Tree));
    }
}
