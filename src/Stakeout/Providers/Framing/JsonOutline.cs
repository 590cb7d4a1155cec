using System.Buffers;

namespace Stakeout.Providers.Framing;

/// <summary>
/// A request without its long top-level arrays. Finding their ends is several times faster than parsing them, since only
/// quotes and brackets are looked at. Nothing is validated: the outline is parsed afterwards.
/// </summary>
internal static class JsonOutline
{
    private const int LongArrayBytes = 1024;

    // The depth inside the request's own braces, where its members are.
    private const int TopLevel = 1;

    private static readonly SearchValues<byte> Structure = SearchValues.Create("\"[]{}"u8);

    /// <summary>
    /// Copies the JSON with those arrays emptied, and returns the length, which is never more than the JSON's.
    /// </summary>
    public static int Write(ReadOnlySpan<byte> json, Span<byte> outline)
    {
        var written = 0;
        var pendingStart = 0;
        var memberStart = 0;
        var depth = 0;
        for (var at = NextStructure(json, 0); at < json.Length; at = NextStructure(json, at + 1))
        {
            switch (json[at])
            {
                case (byte)'"':
                    at = EndOfString(json, at + 1);
                    break;

                case (byte)'['
                or (byte)'{':
                    if (depth == TopLevel)
                    {
                        memberStart = at;
                    }

                    depth++;
                    break;

                default:
                    depth--;
                    var endsLongArray = depth == TopLevel && json[at] == ']' && at - memberStart > LongArrayBytes;
                    if (endsLongArray && memberStart >= pendingStart)
                    {
                        // Copy up to the opening bracket, and go on from the closing one.
                        written += Copy(json[pendingStart..(memberStart + 1)], outline[written..]);
                        pendingStart = at;
                    }

                    break;
            }
        }

        return written + Copy(json[pendingStart..], outline[written..]);
    }

    private static int Copy(ReadOnlySpan<byte> source, Span<byte> destination)
    {
        source.CopyTo(destination);
        return source.Length;
    }

    /// <summary>The position of the next quote or bracket, or the JSON's length when there is none.</summary>
    private static int NextStructure(ReadOnlySpan<byte> json, int start)
    {
        if (start >= json.Length)
        {
            return json.Length;
        }

        var offset = json[start..].IndexOfAny(Structure);
        return offset < 0 ? json.Length : start + offset;
    }

    /// <summary>The position of the closing quote, or the JSON's length when there is none.</summary>
    private static int EndOfString(ReadOnlySpan<byte> json, int start)
    {
        var at = start;
        while (true)
        {
            var offset = json[at..].IndexOf((byte)'"');
            if (offset < 0)
            {
                return json.Length;
            }

            // A quote is escaped when an odd number of backslashes precedes it.
            var quote = at + offset;
            var text = json[start..quote];
            var backslashes = text.Length - 1 - text.LastIndexOfAnyExcept((byte)'\\');
            if (int.IsEvenInteger(backslashes))
            {
                return quote;
            }

            at = quote + 1;
        }
    }
}
