namespace Stakeout.Providers.Framing;

/// <summary>The bytes of a request or response. Of one past the size limit, only its two ends.</summary>
/// <param name="Head">The whole body, or its start.</param>
/// <param name="Tail">Its end, after a gap; empty when there is no gap.</param>
/// <param name="IsOverLimit">Whether the body passed the size limit.</param>
internal readonly record struct Body(ReadOnlyMemory<byte> Head, ReadOnlyMemory<byte> Tail = default, bool IsOverLimit = false)
{
    private static ReadOnlySpan<byte> ByteOrderMark => "\uFEFF"u8;

    public bool HasGap => !Tail.IsEmpty;

    /// <summary>The head without the white space before it.</summary>
    public ReadOnlySpan<byte> TrimmedStart => Head.Span.TrimStart(" \t\r\n"u8);

    public Body WithoutByteOrderMark()
    {
        if (!Head.Span.StartsWith(ByteOrderMark))
        {
            return this;
        }

        return this with
        {
            Head = Head[ByteOrderMark.Length..],
        };
    }
}
