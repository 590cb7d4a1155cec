namespace Stakeout.Tests.Model;

public sealed class IdsTests
{
    private static readonly DateTimeOffset Time = DateTimeOffset.FromUnixTimeMilliseconds(0x0123456789ab);

    [Fact]
    public void A_run_id_starts_with_its_time() => Assert.Matches("^0123456789ab[0-9a-f]{20}$", Ids.NewRunId(Time));

    // Stored ids hold the SHA-256, whose value for "abc" starts ba7816bf8f01cfea4141.
    [Fact]
    public void A_derived_run_id_never_changes() =>
        Assert.Equal("0123456789abba7816bf8f01cfea4141", Ids.DerivedRunId(Time, "abc"));

    [Fact]
    public void A_derived_span_id_never_changes() => Assert.Equal("ba7816bf8f01cfea", Ids.DerivedSpanId("abc"));

    [Fact]
    public void A_step_id_starts_like_its_runs() =>
        Assert.Equal("0123456789abba78span", Ids.StepId(Ids.DerivedRunId(Time, "abc"), "span"));

    [Fact]
    public void A_messages_digest_tells_where_each_value_ends() =>
        Assert.NotEqual(
            new RecordedMessage("ab", "c") { Name = "" }.Digest,
            new RecordedMessage("a", "c") { Name = "b" }.Digest
        );
}
