using System.Text;
using Stakeout.Providers.Framing;

namespace Stakeout.Tests.Providers.Framing;

public sealed class JsonSequenceTests
{
    [Theory]
    [InlineData("""[{"a":1}, {"b":2}]""")]
    [InlineData("""[{"a":1}, {"b":2}, {"c":""")]
    [InlineData("""[{"a":1}, {"b":2}, ?""")]
    public void The_whole_items_of_an_array_are_found_however_it_ends(string array) =>
        Assert.Equal(["""{"a":1}""", """{"b":2}"""], Texts(JsonSequence.Items(Encoding.UTF8.GetBytes(array))));

    [Fact]
    public void Only_lines_that_start_an_object_are_found() =>
        Assert.Equal(["{}", " {}"], Texts(JsonSequence.Lines("cut}\n{}\n\n {}"u8.ToArray())));

    private static IEnumerable<string> Texts(List<ReadOnlyMemory<byte>> documents) =>
        documents.Select(document => Encoding.UTF8.GetString(document.Span));
}
