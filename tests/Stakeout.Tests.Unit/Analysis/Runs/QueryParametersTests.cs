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
        };

        Assert.Equal(expected, QueryParameters.Read(parameters.GetValueOrDefault, Records.Origin));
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
    [InlineData("cursor", "?", "cursor is not one that a page gave.")]
    public void A_wrong_value_is_refused_with_what_is_right(string name, string value, string expected) =>
        Assert.StartsWith(expected, Assert.Throws<FormatException>(() => Read(name, value)).Message);

    [Fact]
    public void A_group_may_be_spelled_with_a_dash() =>
        Assert.Equal(StatsGroup.PromptVersion, QueryParameters.Group("prompt-version"));

    [Fact]
    public void An_unknown_group_is_refused() => Assert.Throws<FormatException>(() => QueryParameters.Group("colour"));

    private static RunQuery Read(string name, string value) =>
        QueryParameters.Read(asked => asked == name ? value : null, Records.Origin);
}
