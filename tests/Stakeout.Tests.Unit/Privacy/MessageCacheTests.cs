using Stakeout.Privacy;

namespace Stakeout.Tests.Privacy;

public sealed class MessageCacheTests
{
    [Fact]
    public void A_message_is_kept_only_once_it_has_been_seen_twice()
    {
        var (cache, message) = (new MessageCache(), new RecordedMessage("user", "hi"));
        var key = cache.KeyOf("hi"u8, 0);

        cache.Offer(key, message);
        Assert.Null(cache.Find(key));
        cache.Offer(key, message);

        Assert.Same(message, cache.Find(key));
        Assert.Null(cache.Find(cache.KeyOf("hi"u8, 1)));
    }
}
