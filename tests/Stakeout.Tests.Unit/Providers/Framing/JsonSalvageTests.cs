using System.Text;
using Stakeout.Providers.Framing;

namespace Stakeout.Tests.Providers.Framing;

public sealed class JsonSalvageTests
{
    [Theory]
    [InlineData("""{"a":1,"b":[1,""", """{"a":1,"b":[]}""")]
    [InlineData("""{"a":1,"b":{"c":""", """{"a":1,"b":{}}""")]
    [InlineData("""{"a":1,"b":"cu""", """{"a":1,"b":""}""")]
    [InlineData("""{"a":1,"b":[?]}""", """{"a":1,"b":[]}""")]
    public void A_member_that_is_cut_or_broken_is_emptied(string head, string expected) =>
        Assert.Equal(expected, Salvage(head, tail: ""));

    [Fact]
    public void A_large_member_is_emptied() =>
        Assert.Equal("""{"a":"","b":1}""", Salvage($$"""{"a":"{{new string('x', 9000)}}","b":1}""", tail: ""));

    [Theory]
    [InlineData("""xt"}],"usage": {"n":1},"other":2}""", """{"usage":{"n":1}}""")]
    [InlineData("\"model\":\"a\",\"model\":\"b\"}", """{"model":"b"}""")]
    [InlineData("""xt","eval_count":7}""", """{"eval_count":7}""")]
    [InlineData("""xt","usage":null}""", "{}")]
    [InlineData("""xt","usage":{"n":""", "{}")]
    [InlineData("""xt","usage":{?}}""", "{}")]
    [InlineData("""\"model\":\"quoted\""}""", "{}")]
    public void Only_whole_known_members_are_taken_from_the_tail(string tail, string expected) =>
        Assert.Equal(expected, Salvage(head: "", tail));

    [Fact]
    public void The_head_wins_over_the_tail() =>
        Assert.Equal("""{"model":"a"}""", Salvage("""{"model":"a",""", """ "model":"b"}"""));

    private static string Salvage(string head, string tail)
    {
        using var document = JsonSalvage.Read(Encoding.UTF8.GetBytes(head), Encoding.UTF8.GetBytes(tail));
        return document.RootElement.GetRawText();
    }
}
