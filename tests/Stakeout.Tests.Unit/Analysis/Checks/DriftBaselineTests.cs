using System.Text;
using Stakeout.Analysis.Checks;

namespace Stakeout.Tests.Analysis.Checks;

public sealed class DriftBaselineTests
{
    private static readonly DriftBaseline Baseline = new(
        DriftBaseline.CurrentVersion,
        new BaselineScope(Name: "support", Tag: "web"),
        new RunProfile(
            Runs: 10,
            NewestRunAt: Records.Origin,
            ToolCalls: new Dictionary<string, long> { ["track"] = 4 },
            ErrorRate: 0.1,
            RetryRate: null,
            MeanSteps: 3,
            MeanTokens: 110,
            MeanCostUsd: 0.001,
            MedianLatencyMs: 5
        )
    );

    [Fact]
    public void A_baseline_is_read_as_it_was_written()
    {
        using var folder = new TempFolder();

        Baseline.Write(folder.File("new/drift.json"));

        Assert.Equivalent(Baseline, DriftBaseline.Read(folder.File("new/drift.json")), strict: true);
    }

    [Fact]
    public void Later_runs_are_those_of_its_scope_that_started_after_its_newest() =>
        Assert.Equal(
            new RunQuery
            {
                Name = "support",
                Tag = "web",
                Since = Records.At(microseconds: 1),
            },
            Baseline.LaterRuns(new RunQuery())
        );

    [Fact]
    public void What_is_asked_for_outranks_the_scope() =>
        Assert.Equal("refund", Baseline.LaterRuns(new RunQuery { Name = "refund" }).Name);

    [Fact]
    public void Instructions_hash_the_same_however_they_were_saved()
    {
        using var plain = new TempText("Be brief.\nBe kind.\n");
        using var fromWindows = new TempText(Encoding.Unicode.GetBytes("\uFEFFBe brief.\r\nBe kind.\r\n"));

        Assert.Equal(InstructionsFile.Hash(plain.Path), InstructionsFile.Hash(fromWindows.Path));
    }

    [Theory]
    [InlineData("file.json", "Be brief.", false)]
    [InlineData("file.json", "Be thorough.", true)]
    [InlineData("gone.md", "Be brief.", true)]
    public void Instructions_have_changed_when_they_are_edited_or_gone(string name, string textNow, bool hasChanged)
    {
        using var file = new TempText("Be brief.");
        var saved = new InstructionsFile(name, InstructionsFile.Hash(file.Path));

        File.WriteAllText(file.Path, textNow);

        Assert.Equal(hasChanged, saved.HasChanged(baselinePath: Path.Join(file.Folder, "drift.json")));
    }
}
