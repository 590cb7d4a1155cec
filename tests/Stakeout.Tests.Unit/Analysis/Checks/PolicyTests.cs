using Stakeout.Analysis.Checks;
using Stakeout.Analysis.Files;

namespace Stakeout.Tests.Analysis.Checks;

public sealed class PolicyTests
{
    [Fact]
    public void A_budget_alone_is_a_policy()
    {
        using var file = new TempText("""{ "budgets": { "max_steps": 3 } }""");

        Assert.Equal(new Policy(Budgets: new Budgets(MaxSteps: 3)), Policy.Read(file.Path));
    }

    [Fact]
    public void An_empty_list_of_what_is_allowed_is_a_rule()
    {
        using var file = new TempText("""{ "tools": { "allow": [] } }""");

        Assert.Empty(Policy.Read(file.Path).Tools.Allow);
    }

    [Theory]
    [InlineData("{}", "It has no rule, so nothing could fail.")]
    [InlineData("""{ "tools": {}, "budgets": {} }""", "It has no rule, so nothing could fail.")]
    [InlineData("""{ "paths": { "deny": [" "] } }""", "A list has an empty pattern.")]
    [InlineData("""{ "tools": { "denied": ["rm"] } }""", "$.tools.denied is not a known member.")]
    public void A_policy_that_would_allow_too_much_by_mistake_is_refused(string json, string expected)
    {
        using var file = new TempText(json);

        Assert.Contains(expected, Assert.Throws<InputException>(() => Policy.Read(file.Path)).Message);
    }
}
