using Stakeout.Json;

namespace Stakeout.Tests.Privacy;

/// <summary>The value under a key of JSON or metadata. What stands between « and » must go, and nothing else.</summary>
public sealed class NamedValueTests
{
    [Theory]
    [InlineData("""{"password":"«open sesame»","n":1}""")]
    [InlineData("""{"Jwt":{"Key":"«{mixed:38}»"}}""")]
    [InlineData("""{"passwords":["«a b»","«c»"]}""")]
    [InlineData("""{"password":{"old":"«one»","new":"«two»"}}""")]
    [InlineData("""{"credentials":{"username":"ann1990","pass":"«hunter22»"}}""")]
    [InlineData("""{"secrets":{"db":"«{mixed:20}»","region":"us-east-1"}}""")]
    [InlineData("""[{"name":"DB_PASSWORD","value":"«letmein»"},{"name":"DB_HOST","value":"db1234"}]""")]
    [InlineData("""{"columns":["user","password"],"rows":[["ann","«letmein»"],["bob","«{mixed:12}»"]]}""")]
    [InlineData("""{"values":[["service","api_key"],["mail","«{hex:32}»"],["maps","none"]]}""")]
    [InlineData("""[["password","text"],["email","varchar"]]""")]
    [InlineData("""["run","--api-key","«abc»","--name","def"]""")]
    [InlineData("""{"Authorization":"«Basic YTpi»","Cookie":"«sid=1a; b=2»"}""")]
    [InlineData("""{"properties":{"password":{"type":"string","description":"The password","minLength":8}}}""")]
    [InlineData("""{"token":"USDC","pwd":"/home/app","credentials":["MD"],"secret":true,"api_key":""}""")]
    [InlineData("""{"errors":{"password":["must be longer"]},"nextPageToken":"{mixed:30}"}""")]
    public void A_value_goes_if_its_name_tells_and_it_is_a_literal(string sample) => AssertRedacts(sample);

    [Fact]
    public void A_password_of_digits_goes_though_it_is_a_number() =>
        Assert.Equal("""{"password":"[REDACTED]"}""", Sanitizers.Create().Sanitize("""{"password":123456}""").Json);

    [Theory]
    [InlineData("""{"gameSecret":"{mixed:20}","secret":"«{mixed:20}»"}""")]
    [InlineData("""{"a":{"game_secret":["ann@example.com"]},"b":"«ann@example.com»"}""")]
    [InlineData("""{"note":"game_secret=abc secret=«abc»"}""")]
    public void An_exempt_name_keeps_its_value(string sample) =>
        AssertRedacts(sample, privacy => privacy.ExemptKeys.Add("game-secret"));

    [Fact]
    public void An_exempt_path_keeps_only_its_own_value() =>
        AssertRedacts("""{"rooms":[{"password":"abc"}],"password":"«abc»"}""", privacy =>
            privacy.ExemptPaths.Add("$.rooms[*].password")
        );

    [Fact]
    public void The_users_own_rules_apply_to_an_exempt_value() => AssertRedacts("""{"token":"a «ACCT-1»"}""", privacy =>
        {
            privacy.ExemptKeys.Add("token");
            privacy.RedactPatterns.Add("ACCT-[0-9]");
        });

    [Fact]
    public void An_exempt_name_keeps_its_value_in_metadata()
    {
        var sanitizer = Sanitizers.Create(configure: privacy => privacy.ExemptKeys.Add("secret"));

        var kept = sanitizer.NamedValues(new Dictionary<string, string> { ["secret"] = "a", ["password"] = "b" });

        Assert.Equal(["a", "[REDACTED]"], kept.Values);
    }

    [Fact]
    public void A_malformed_exempt_path_names_its_setting()
    {
        var error = Assert.Throws<ArgumentException>(() =>
            Sanitizers.Create(configure: privacy => privacy.ExemptPaths.Add("$["))
        );

        Assert.Contains("Privacy:ExemptPaths", error.Message);
    }

    /// <summary>As a value, and as the text in which a tool's result reaches a model.</summary>
    private static void AssertRedacts(string sample, Action<PrivacyOptions> configure = null)
    {
        var (json, redacted) = SecretSamples.Fill(sample, new Random(1));
        var sanitizer = Sanitizers.Create(configure: privacy =>
        {
            privacy.RedactEmails = true;
            configure?.Invoke(privacy);
        });

        Assert.Equal(redacted, sanitizer.Sanitize(json).Json);
        Assert.Equal(JsonText.Quote(redacted), sanitizer.Sanitize(JsonText.Quote(json)).Json);
    }
}
