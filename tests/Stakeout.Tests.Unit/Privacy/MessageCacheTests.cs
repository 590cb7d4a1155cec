using Stakeout.Privacy;

namespace Stakeout.Tests.Privacy;

public sealed class MessageCacheTests
{
    private static readonly RecordedMessage Small = new("user", "hi");

    // One fills more than half a generation.
    private static readonly RecordedMessage Large = new("user", new string('a', 2_100_000));

    private readonly MessageCache _cache = new();

    [Fact]
    public void A_message_seen_once_is_not_kept()
    {
        var key = _cache.KeyOf("hi"u8, variant: 0);

        _cache.Offer(key, Small);

        Assert.Null(_cache.Find(key));
    }

    [Fact]
    public void A_message_seen_twice_is_kept() => Assert.Same(Small, _cache.Find(Keep(Small, id: 1)));

    // The variant holds the content mode, so a mix-up would put readable content in a hashed run.
    [Fact]
    public void The_same_bytes_in_another_variant_are_another_message()
    {
        Keep(Small, id: 1);

        Assert.Null(_cache.Find(_cache.KeyOf([1], variant: 1)));
    }

    [Fact]
    public void A_message_larger_than_a_generation_is_not_kept() =>
        Assert.Null(_cache.Find(Keep(new RecordedMessage("user", [.. Large.Parts, .. Large.Parts]), id: 1)));

    [Fact]
    public void A_message_unused_for_two_generations_is_dropped()
    {
        var key = Keep(Large, id: 1);

        Keep(Large, id: 2);
        Keep(Large, id: 3);

        Assert.Null(_cache.Find(key));
    }

    [Fact]
    public void A_message_in_use_outlives_its_generation()
    {
        var key = Keep(Small, id: 1);
        Keep(Large, id: 2);
        Keep(Large, id: 3);

        _cache.Find(key);
        Keep(Large, id: 4);

        Assert.Same(Small, _cache.Find(key));
    }

    private UInt128 Keep(RecordedMessage message, byte id)
    {
        var key = _cache.KeyOf([id], variant: 0);
        _cache.Offer(key, message);
        _cache.Offer(key, message);
        return key;
    }
}
