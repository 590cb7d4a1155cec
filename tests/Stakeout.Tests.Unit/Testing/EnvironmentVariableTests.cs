using Stakeout.Playback;
using Stakeout.Playback.Cassettes;
using Stakeout.Testing;

namespace Stakeout.Tests.Testing;

/// <summary>The variables belong to the whole process, so these tests run alone and put them back.</summary>
[Collection(typeof(Alone))]
public sealed class EnvironmentVariableTests : IDisposable
{
    private const string Mode = "STAKEOUT_CASSETTE_MODE";
    private const string Update = "STAKEOUT_UPDATE_BASELINES";
    private const string Ci = "CI";

    private readonly TempFolder _folder = new();
    private readonly Dictionary<string, string> _original = [];

    public EnvironmentVariableTests()
    {
        foreach (var name in new[] { Mode, Update, Ci, "TF_BUILD" })
        {
            _original[name] = Environment.GetEnvironmentVariable(name);
            Environment.SetEnvironmentVariable(name, null);
        }
    }

    private string Baseline => _folder.File("b.json");

    public void Dispose()
    {
        foreach (var (name, value) in _original)
        {
            Environment.SetEnvironmentVariable(name, value);
        }

        _folder.Dispose();
    }

    [Theory]
    [InlineData("record-once", CassetteMode.RecordOnce)]
    [InlineData("record-new", CassetteMode.RecordNew)]
    [InlineData(" RECORD_ALWAYS ", CassetteMode.RecordAlways)]
    [InlineData("ReplayOnly", CassetteMode.ReplayOnly)]
    [InlineData("bypass", CassetteMode.Bypass)]
    public void The_variable_chooses_the_cassette_mode_even_under_CI(string value, CassetteMode expected)
    {
        Environment.SetEnvironmentVariable(Ci, "true");
        Environment.SetEnvironmentVariable(Mode, value);

        Assert.Equal(expected, (CassetteMode)CassetteSession.DefaultMode());
    }

    [Theory]
    [InlineData(null, CassetteMode.RecordOnce)]
    [InlineData("false", CassetteMode.RecordOnce)]
    [InlineData("true", CassetteMode.ReplayOnly)]
    public void Without_the_variable_CI_chooses_the_cassette_mode(string ci, CassetteMode expected)
    {
        Environment.SetEnvironmentVariable(Ci, ci);

        Assert.Equal(expected, (CassetteMode)CassetteSession.DefaultMode());
    }

    [Theory]
    [InlineData("sometimes")]
    [InlineData("1")]
    public void An_unknown_cassette_mode_is_refused_with_the_known_ones(string value)
    {
        Environment.SetEnvironmentVariable(Mode, value);

        var error = Assert.Throws<PlaybackException>(() => CassetteSession.DefaultMode());

        Assert.Equal($"{Mode} is '{value}'. Use record-once, record-new, record-always, replay-only or bypass.", error.Message);
    }

    [Fact]
    public void A_missing_baseline_is_written_outside_CI()
    {
        ExpectRunAbout("weather?").MatchesBaseline(Baseline);

        Assert.True(File.Exists(Baseline));
    }

    [Fact]
    public void A_missing_baseline_fails_under_CI()
    {
        Environment.SetEnvironmentVariable(Ci, "true");

        var error = Assert.Throws<StakeoutTestException>(() => ExpectRunAbout("weather?").MatchesBaseline(Baseline));

        Assert.Contains("Run the test outside CI", error.Message);
        Assert.False(File.Exists(Baseline));
    }

    [Fact]
    public void The_update_variable_makes_a_divergence_the_new_baseline()
    {
        ExpectRunAbout("weather?").MatchesBaseline(Baseline);

        Environment.SetEnvironmentVariable(Update, "true");
        ExpectRunAbout("forecast?").MatchesBaseline(Baseline);
        Environment.SetEnvironmentVariable(Update, null);

        ExpectRunAbout("forecast?").MatchesBaseline(Baseline);
        Assert.Throws<StakeoutTestException>(() => ExpectRunAbout("weather?").MatchesBaseline(Baseline));
    }

    [Fact]
    public void An_update_variable_that_is_false_updates_nothing()
    {
        ExpectRunAbout("weather?").MatchesBaseline(Baseline);
        Environment.SetEnvironmentVariable(Update, "false");

        var error = Assert.Throws<StakeoutTestException>(() => ExpectRunAbout("forecast?").MatchesBaseline(Baseline));

        Assert.Contains($"run again with {Update}=true", error.Message);
    }

    private static RunExpectations ExpectRunAbout(string question) =>
        RunExpectations.Of(new Story("r1", question).Says("hi").Tree);
}
