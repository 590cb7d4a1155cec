using Stakeout.Analysis.Files;

namespace Stakeout.Tests.Analysis.Files;

public sealed class JsonFileTests
{
    [Theory]
    [InlineData("""{ /* why */ "run_name": "a" }""")]
    [InlineData("""{ "run_name": "a", }""")]
    public void What_people_write_by_hand_is_accepted(string json) => Assert.Equal(new Sample("a"), Read(json));

    [Theory]
    [InlineData("{}", "line 1: $ lacks 'run_name'. This is not a sample.")]
    [InlineData("{\n\"run_name\": 1 }", "line 2: $.run_name has a value of the wrong kind. This is not a sample.")]
    [InlineData("null", "$ has a value of the wrong kind.")]
    [InlineData("""{ "run_name": "a", "run_name": "b" }""", "This is not valid JSON.")]
    public void A_fault_is_named_in_the_files_own_terms(string json, string expected) =>
        Assert.Contains(expected, Assert.Throws<InputException>(() => Read(json)).Message);

    [Fact]
    public void A_newer_version_is_reported_before_any_other_fault() =>
        Assert.True(Assert.Throws<InputException>(() => Read("""{ "version": 2 }""")).IsNewer);

    private static Sample Read(string json)
    {
        using var file = new TempText(json);
        return JsonFile.Read<Sample>(file.Path, "a sample.", maxVersion: 1);
    }

    private sealed record Sample(string RunName);
}
