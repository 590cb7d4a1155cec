using Stakeout.Privacy.Encryption;

namespace Stakeout.Tests.Privacy.Encryption;

public sealed class ContentKeysTests
{
    // Made with Python's cryptography package, as docs/stored-data.md describes the format.
    private const string Greeting = "aesgcm:5b0518e1:t:p2J_-kZNb9qrY639uVHMcs0g_wkI21dhnG2WWlF9wX0cbsE;";

    private readonly ContentKeys _keys = TestKeys.Ring(TestKeys.First);

    [Fact]
    public void A_value_is_sealed_in_the_documented_format() => Assert.Equal(Greeting, Seal("Grüße"));

    [Fact]
    public void A_value_in_the_documented_format_opens() => Assert.Equal("Grüße", _keys.Open(Greeting, isJson: false));

    [Fact]
    public void An_old_key_opens_what_it_sealed() =>
        Assert.Equal("Grüße", TestKeys.Ring(TestKeys.Second, TestKeys.First).Open(Greeting, isJson: false));

    [Fact]
    public void Another_key_leaves_a_value_as_it_is_and_names_the_one_it_needs()
    {
        var others = TestKeys.Ring(TestKeys.Second);

        Assert.Same(Greeting, others.Open(Greeting, isJson: false));
        Assert.Equal([TestKeys.IdOf(TestKeys.First)], others.MissingIds);
    }

    [Fact]
    public void A_key_is_the_same_in_hexadecimal() =>
        Assert.Equal(_keys.Current.Id, TestKeys.IdOf(Convert.ToHexString(Convert.FromBase64String(TestKeys.First))));

    [Fact]
    public void The_joined_parts_of_a_message_open_as_its_text()
    {
        var joined = Seal("Found: ") + _keys.Current.Seal("\"two\"", isJson: true);

        Assert.Equal("\"Found: two\"", _keys.Open($"\"{joined}\"", isJson: true));
    }

    [Fact]
    public void Any_text_opens_as_it_was()
    {
        var random = new Random(1);
        string[] pieces = ["", "a", "é", "漢", "😀", "\"", "\\", "\n", ";", ":", Greeting];
        for (var round = 0; round < 2000; round++)
        {
            var text = string.Concat(random.GetItems(pieces, random.Next(20)));

            Assert.Equal(text, _keys.Open(Seal(text), isJson: false));
        }
    }

    [Fact]
    public void A_value_that_was_changed_anywhere_stays_unopened()
    {
        var random = new Random(2);
        for (var round = 0; round < 5000; round++)
        {
            var at = random.Next(Greeting.Length);
            var changed = Greeting.Remove(at, random.Next(2)).Insert(at, random.GetString("aAj0_-:;=", random.Next(3)));
            var opened = _keys.Open(changed, isJson: false);

            Assert.Equal(changed == Greeting ? "Grüße" : changed, opened);
        }
    }

    [Fact]
    public void A_damaged_value_is_labelled_so() =>
        Assert.EndsWith("and damaged]", _keys.Label(Greeting.Replace(":t:", ":j:"), isJson: false));

    private string Seal(string text) => _keys.Current.Seal(text, isJson: false).ToString();
}
