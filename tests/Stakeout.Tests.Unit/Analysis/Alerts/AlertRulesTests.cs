using Stakeout.Analysis.Alerts;
using Stakeout.Analysis.Files;

namespace Stakeout.Tests.Analysis.Alerts;

public sealed class AlertRulesTests
{
    private const string Rule = """{ "name": "errors", "measure": "error_rate", "above": 0.1, "window": "5m" }""";
    private const string Sound = $$"""{ "webhook": "https://webhook.test", "interval": "1s", "rules": [{{Rule}}] }""";

    [Fact]
    public void A_sound_file_gives_its_rules()
    {
        using var file = new TempText(Sound);

        Assert.Equal([new AlertRule("errors", AlertMeasure.ErrorRate, 0.1, "5m")], AlertRules.Read(file.Path).Rules);
    }

    [Theory]
    [InlineData("https://", "ftp://", "The webhook is not an http or https URL.")]
    [InlineData(Rule, "", "It has no rule, or an empty one.")]
    [InlineData(Rule, "null", "It has no rule, or an empty one.")]
    [InlineData("5m", "41d", "'41d' is not a length of time up to 40 days")]
    [InlineData("1s", "0s", "'0s' is not a length of time up to 40 days")]
    [InlineData("0.1", "10", "The rule 'errors' can never fire.")]
    public void A_file_that_could_not_work_is_refused(string sound, string flawed, string expected)
    {
        using var file = new TempText(Sound.Replace(sound, flawed));

        Assert.Contains(expected, Assert.Throws<InputException>(() => AlertRules.Read(file.Path)).Message);
    }
}
