using Stakeout.Collector;

namespace Stakeout.Tests.Privacy;

public sealed class ErrorTextTests
{
    private const string Message = "No order for Ann";

    public static TheoryData<ContentMode, bool, string> Cases =>
        new()
        {
            { ContentMode.None, true, null },
            { ContentMode.Hashed, true, null },
            { ContentMode.Full, true, Message },
            { ContentMode.None, false, Message },
        };

    [Theory]
    [MemberData(nameof(Cases))]
    public async Task A_runs_error_keeps_its_text_unless_it_is_omitted_with_the_content(
        ContentMode mode,
        bool omits,
        string text
    )
    {
        await using var rig = new Rig(options => Configure(options, mode, omits));

        await Assert.ThrowsAsync<InvalidOperationException>(() =>
            rig.Monitor.RunAsync("run", () => Task.FromException(new InvalidOperationException(Message)))
        );

        var run = (await rig.RunAsync()).Run;
        Assert.Equal(text, run.Error);
        Assert.Equal(text is null, run.ErrorStack is null);
        Assert.EndsWith(nameof(InvalidOperationException), run.ErrorType);
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void So_does_that_of_a_record_from_a_hook_or_an_import(ContentMode mode, bool omits, string text)
    {
        var options = new StakeoutOptions();
        Configure(options, mode, omits);
        var failed = Records.Run("run") with { Status = RecordStatus.Failed, Error = Message };

        Assert.Equal(text, new RecordImporter(options, areOwn: false).Admit(failed).Error);
    }

    private static void Configure(StakeoutOptions options, ContentMode mode, bool omits)
    {
        options.Privacy.Mode = mode;
        options.Privacy.HashKey = "sixteen characters";
        options.Privacy.OmitErrorTexts = omits;
    }
}
