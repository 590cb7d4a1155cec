using Stakeout.Analysis;

namespace Stakeout.Tests.Analysis;

public sealed class NormalJsonTests
{
    [Theory]
    [InlineData("""{ "b": [ { "d": 1, "c": null } ], "a": "\u00e9" }""", """{"a":"é","b":[{"c":null,"d":1}]}""")]
    [InlineData("""{"a":1,"a":2}""", """{"a":2}""")]
    [InlineData("not JSON", "not JSON")]
    public void A_value_has_one_spelling(string json, string expected) => Assert.Equal(expected, NormalJson.Of(json));

    [Theory]
    [InlineData("1e2", "100")]
    [InlineData("1.50", "1.50")]
    [InlineData("1.25E+1", "12.5")]
    [InlineData("-1E-7", "-0.0000001")]
    [InlineData("-0.0", "0.0")]
    [InlineData("2.5e60", "25e59")]
    [InlineData("-1.25e-200", "-125e-202")]
    [InlineData("1e9999", "1e9999")]
    public void A_number_is_plain_unless_it_would_be_very_long(string number, string expected) =>
        Assert.Equal(expected, NormalJson.Of(number));

    [Fact]
    public void Leaves_are_the_strings_or_numbers_with_their_paths() =>
        Assert.Equal(
            [new JsonLeaf("$.a[1]", "7", IsString: false), new JsonLeaf("$[\"b c\"]", "text", IsString: true)],
            NormalJson.Leaves("""{"b c":"text","a":[true,7]}""")
        );
}
