namespace Stakeout.Tests.Model;

public sealed class RecordSizeTests
{
    private static readonly RunRecord Run = Records.Run("run");
    private static readonly StepRecord Call = Records.Call(
        Run,
        "gpt",
        start: 1,
        input: 10,
        null,
        new string('a', 1000),
        "latest"
    );

    [Fact]
    public void A_runs_labels_count_towards_its_size()
    {
        var labelled = Run with
        {
            Tags = ["ab"],
            Metadata = new Dictionary<string, string> { ["c"] = "de" },
        };

        Assert.Equal(5 * sizeof(char), labelled.Bytes() - Run.Bytes());
    }

    [Fact]
    public void A_record_that_fits_is_left_alone() => Assert.Same(Call, Call.Fit(Call.Chars()));

    [Fact]
    public void The_oldest_messages_go_first()
    {
        var fitted = (StepRecord)Call.Fit(Call.Chars() - 1);

        Assert.Equal(["…[cut 1 earlier messages]", "latest"], fitted.ModelCall.InputMessages.Select(message => message.Text));
        Assert.Equal(ContentState.Cut, fitted.ContentState);
    }

    [Fact]
    public void All_content_goes_when_the_prompt_is_not_enough()
    {
        var fitted = (StepRecord)Call.Fit(maxChars: 1);

        Assert.Empty(fitted.ModelCall.OutputMessages);
        Assert.Equal(ContentState.OverLimit, fitted.ContentState);
    }
}
