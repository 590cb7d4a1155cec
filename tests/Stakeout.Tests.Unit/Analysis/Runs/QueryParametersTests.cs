using Stakeout.Analysis.Runs;

namespace Stakeout.Tests.Analysis.Runs;

public sealed class QueryParametersTests
{
    [Fact]
    public void Each_parameter_sets_its_condition()
    {
        var parameters = new Dictionary<string, string>
        {
            ["name"] = "support",
            ["thread"] = "t-1",
            ["user"] = "ann",
            ["status"] = "failed",
            ["tag"] = "web",
            ["model"] = "mini",
            ["since"] = "2h",
            ["before"] = "1h",
            ["min_cost"] = "0.05",
            ["text"] = "lamp",
            ["limit"] = "7",
            ["service"] = "shop",
            ["metadata"] = "tenant=a=b plan=pro",
            ["tool"] = "refund",
            ["error_type"] = "Timeout",
            ["min_latency"] = "1.5s",
            ["failed_step"] = "true",
            ["over_budget"] = "True",
            ["sort"] = "cost",
        };
        var expected = new RunQuery
        {
            Name = "support",
            ThreadId = "t-1",
            UserId = "ann",
            Status = RecordStatus.Failed,
            Tag = "web",
            Model = "mini",
            Since = Records.Origin.AddHours(-2),
            Before = Records.Origin.AddHours(-1),
            MinCostUsd = 0.05m,
            Text = "lamp",
            PageSize = 7,
            Service = "shop",
            Metadata = new Dictionary<string, string> { ["plan"] = "pro", ["tenant"] = "a=b" },
            Tool = "refund",
            ErrorType = "Timeout",
            MinLatency = TimeSpan.FromSeconds(1.5),
            HasFailedStep = true,
            ExceededBudget = true,
            Order = RunOrder.Cost,
        };

        Assert.Equal(expected, QueryParameters.Read(name => parameters.GetValueOrDefault(name, "").Split(' '), Records.Origin));
    }

    [Theory]
    [InlineData("since", "all")]
    [InlineData("name", "")]
    public void A_parameter_may_set_no_condition(string name, string value) => Assert.Equal(new RunQuery(), Read(name, value));

    [Theory]
    [InlineData("status", "fine", "status is 'fine'. Give running,")]
    [InlineData("since", "soon", "since is 'soon'. Give an age")]
    [InlineData("min_cost", "-1", "min_cost is '-1'. Give US dollars")]
    [InlineData("limit", "1001", "limit is '1001'. Give a number from 1 to 1000.")]
    [InlineData("metadata", "tenant", "metadata is 'tenant'. Give a key and a value")]
    [InlineData("metadata", "tenant=a tenant=b", "metadata is 'tenant=b', and gives that key another value too.")]
    [InlineData("min_latency", "5", "min_latency is '5'. Give a length of time")]
    [InlineData("failed_step", "yes", "failed_step is 'yes'. Give true or false.")]
    [InlineData("sort", "name", "sort is 'name'. Give newest, cost, time or tokens.")]
    [InlineData("cursor", "?", "cursor is not one that a page gave in this order.")]
    public void A_wrong_value_is_refused_with_what_is_right(string name, string value, string expected) =>
        Assert.StartsWith(expected, Assert.Throws<FormatException>(() => Read(name, value)).Message);

    [Fact]
    public void A_group_may_be_spelled_with_a_dash() =>
        Assert.Equal(StatsGroup.PromptVersion, QueryParameters.Grouping("prompt-version").Group);

    [Fact]
    public void An_unknown_group_is_refused() => Assert.Throws<FormatException>(() => QueryParameters.Grouping("colour"));

    private static RunQuery Read(string name, string value) =>
        QueryParameters.Read(asked => asked == name ? value.Split(' ') : [], Records.Origin);
}
