using System.Net.ServerSentEvents;
using System.Runtime.InteropServices;

namespace Stakeout.Providers.Framing;

/// <summary>Finds events in a buffered server-sent event stream.</summary>
internal static class ServerSentEvents
{
    public static bool LooksLike(ReadOnlySpan<byte> start) =>
        start.StartsWith("data:"u8)
        || start.StartsWith("event:"u8)
        || start.StartsWith(":"u8)
        || start.StartsWith("id:"u8)
        || start.StartsWith("retry:"u8);

    /// <summary>Calls back with each event's type and data; the data is valid only during the call.</summary>
    public static void Read(ReadOnlyMemory<byte> bytes, SseItemParser<bool> onEvent)
    {
        // Some servers close without the blank line that ends the last event, which the parser would then discard.
        var lastLine =
            bytes.Span.EndsWith("\n\n"u8) || bytes.Span.EndsWith("\r\n\r\n"u8) ? bytes.Length : StartOfLast(bytes.Span, 1);
        Parse(bytes[..lastLine], onEvent);
        if (lastLine < bytes.Length)
        {
            Parse((byte[])[.. bytes.Span[lastLine..], .. "\n\n"u8], onEvent);
        }
    }

    /// <summary>Where the first so many events end.</summary>
    public static int EndOfFirst(ReadOnlySpan<byte> bytes, int events)
    {
        var end = 0;
        while (events > 0 && bytes[end..].IndexOf((byte)'\n') is >= 0 and var offset)
        {
            events -= bytes.Slice(end, offset) is [] or [(byte)'\r'] ? 1 : 0;
            end += offset + 1;
        }

        return events > 0 ? bytes.Length : end;
    }

    /// <summary>Where the last so many events start.</summary>
    public static int StartOfLast(ReadOnlySpan<byte> bytes, int events)
    {
        bytes = bytes.TrimEnd("\r\n"u8);
        while (bytes.LastIndexOf((byte)'\n') is >= 0 and var newline)
        {
            bytes = bytes[..newline];
            if (bytes is [.., (byte)'\n'] or [.., (byte)'\n', (byte)'\r'] && --events == 0)
            {
                return newline + 1;
            }
        }

        return 0;
    }

    private static void Parse(ReadOnlyMemory<byte> bytes, SseItemParser<bool> onEvent)
    {
        var array = MemoryMarshal.TryGetArray(bytes, out var segment) ? segment : bytes.ToArray();
        using var stream = new MemoryStream(array.Array!, array.Offset, array.Count, writable: false);
        foreach (var _ in SseParser.Create(stream, onEvent).Enumerate())
        {
            // The callback does the work, without copying each event.
        }
    }
}
