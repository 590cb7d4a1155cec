using Stakeout.Collector.Receiving.Wire;

namespace Stakeout.Collector.Receiving;

/// <summary>The spans of one request that were refused while the rest were stored.</summary>
internal sealed class Rejections
{
    public long Count { get; private set; }

    public string? FirstReason { get; private set; }

    public void Add(string reason)
    {
        Count++;
        FirstReason ??= reason;
    }

    public TraceResponse ToResponse()
    {
        if (Count == 0)
        {
            return new();
        }

        return new()
        {
            PartialSuccess = new() { RejectedSpans = Count, ErrorMessage = FirstReason },
        };
    }
}
