using System.Buffers;

namespace Stakeout.Providers.Framing;

/// <summary>A request without its long top-level arrays. Finding their ends is several times faster than parsing them.</summary>
internal static class JsonOutline
{
    private const int LongArrayBytes = 1024;

    private static readonly SearchValues<byte> Structure = SearchValues.Create("\"[]{}"u8);

    /// <summary>Copies the JSON with those arrays emptied, and returns the length. The outline is never longer than the JSON.</summary>
    public static int Write(ReadOnlySpan<byte> json, Span<byte> outline)
    {
        int written = 0,
            copied = 0,
            depth = 0,
            opened = 0;
        for (var at = 0; at < json.Length && json[at..].IndexOfAny(Structure) is >= 0 and var offset; at++)
        {
            switch (json[at += offset])
            {
                case (byte)'"':
                    at = EndOfString(json, at + 1);
                    break;
                case (byte)'[' or (byte)'{':
                    opened = ++depth == 2 ? at : opened;
                    break;
                case var closing when --depth == 1 && closing == ']' && opened >= copied && at - opened > LongArrayBytes:
                    json[copied..(opened + 1)].CopyTo(outline[written..]);
                    (written, copied) = (written + opened + 1 - copied, at);
                    break;
            }
        }

        json[copied..].CopyTo(outline[written..]);
        return written + json.Length - copied;
    }

    private static int EndOfString(ReadOnlySpan<byte> json, int start)
    {
        for (var at = start; json[at..].IndexOf((byte)'"') is >= 0 and var offset; at++)
        {
            // A quote is escaped when an odd number of backslashes precedes it.
            at += offset;
            if ((at - start - 1 - json[start..at].LastIndexOfAnyExcept((byte)'\\')) % 2 == 0)
            {
                return at;
            }
        }

        return json.Length;
    }
}
