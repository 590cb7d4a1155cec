using Stakeout.Recording;

namespace Stakeout.Http;

/// <summary>What an interceptor did to a request that its capture cannot see for itself.</summary>
internal sealed record CaptureAmendment
{
    /// <summary>The body that was really sent, where the interceptor changed it after it had been read.</summary>
    public byte[]? SentBody { get; init; }

    /// <summary>Has the last word on the priced call, and may add attributes to its step.</summary>
    public Func<LiveStep, ModelCall, ModelCall>? AdjustCall { get; init; }
}
