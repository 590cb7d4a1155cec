using System.Text.Json;

namespace Stakeout.Tests.Providers;

public sealed class ContentReaderTests
{
    [Fact]
    public void A_message_that_keeps_being_sent_is_no_longer_read()
    {
        var reader = Read.NewContentReader();
        var reads = 0;
        Func<JsonElement, RecordedMessage> read = _ => new RecordedMessage("user", $"reading {++reads}");

        for (var turn = 0; turn < 5; turn++)
        {
            reader.Message(JsonElement.Parse("{}"), read);
        }

        Assert.Equal(2, reads);
    }

    [Theory]
    [InlineData(10, false)]
    [InlineData(1000, true)]
    public void A_message_past_the_limit_marks_the_content_as_cut(int length, bool isCut)
    {
        var reader = Read.NewContentReader(maxChars: 100);

        reader.Message(new RecordedMessage("user", new string('x', length)));

        Assert.Equal(isCut ? ContentState.Cut : ContentState.Full, reader.State);
    }

    [Fact]
    public void Tools_past_the_limit_mark_the_content_as_cut_even_from_the_cache()
    {
        var reader = Read.NewContentReader(maxChars: 100);
        var tools = JsonSerializer.SerializeToElement(new { name = "f", description = new string('x', 1000) });

        for (var turn = 0; turn < 3; turn++)
        {
            reader.State = ContentState.Full;
            reader.Tools(tools);

            Assert.Equal(ContentState.Cut, reader.State);
        }
    }
}
