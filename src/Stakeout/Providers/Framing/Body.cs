namespace Stakeout.Providers.Framing;

/// <summary>The bytes of a request or response. Of one past the size limit, only its two ends.</summary>
/// <param name="Head">The whole body, or its start.</param>
/// <param name="Tail">Its end, after a gap; empty when there is no gap.</param>
/// <param name="IsOverLimit">Whether the body passed the size limit.</param>
internal readonly record struct Body(ReadOnlyMemory<byte> Head, ReadOnlyMemory<byte> Tail = default, bool IsOverLimit = false)
{
    public bool HasGap => !Tail.IsEmpty;

    public Body WithoutByteOrderMark() => Head.Span.StartsWith("\uFEFF"u8) ? this with { Head = Head[3..] } : this;
}
