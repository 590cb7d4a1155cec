namespace Stakeout.Tests.Frameworks;

public sealed class SampleTests
{
    [Theory]
    [InlineData(
        "WeatherChat",
        @"Oslo has 4 degrees(.|\n)*chat .*\n├─ llm.*\n├─ tool temperature.*\n├─ tool temperature.*\n└─ llm"
    )]
    [InlineData(
        "ReviewWorkflow",
        @"Six watts(.|\n)*slogan (.|\n)*node writer(.|\n)*tool researcher.*\n.*node researcher.*\n.*llm(.|\n)*node editor"
    )]
    public async Task The_samples_run_with_no_key(string sample, string expected)
    {
        using var folder = new TempFolder();

        var output = await ChildProcess.RunAsync(
            "dotnet",
            [Repository.Assembly($"samples/{sample}")],
            new() { ["STAKEOUT_SPOOL_DIR"] = folder.Path },
            folder.Path
        );

        Assert.Matches(expected, output);
    }
}
