using Stakeout.Analysis;

namespace Stakeout.Playback.Wire;

/// <summary>What becomes of a request. Without an answer it goes to the network.</summary>
internal sealed record InterceptResult(WireResponse? Answer = null)
{
    public static InterceptResult Live { get; } = new();

    /// <summary>Set when the answer is a recording of a real call.</summary>
    public Savings? Replayed { get; init; }

    public double? Speed { get; init; }

    /// <summary>Sent in place of the request's own.</summary>
    public byte[]? NewBody { get; init; }

    /// <summary>Sees the response's head, or the error in its place, and may wrap its content.</summary>
    public Action<HttpResponseMessage?, Exception?>? OnAnswered { get; init; }
}
