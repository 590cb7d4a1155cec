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
        if (bytes.Span.EndsWith("\n\n"u8) || bytes.Span.EndsWith("\r\n\r\n"u8))
        {
            Parse(bytes, onEvent);
            return;
        }

        // Some servers close without the blank line that ends the last event, which the parser would then discard.
        var lastEventStart = StartOfLast(bytes.Span, events: 1);
        Parse(bytes[..lastEventStart], onEvent);
        if (lastEventStart < bytes.Length)
        {
            byte[] lastEvent = [.. bytes.Span[lastEventStart..], .. "\n\n"u8];
            Parse(lastEvent, onEvent);
        }
    }

    /// <summary>Where the first so many events end. With fewer, the end of the bytes.</summary>
    public static int EndOfFirst(ReadOnlySpan<byte> bytes, int events)
    {
        var end = 0;
        while (events > 0)
        {
            var lineLength = bytes[end..].IndexOf((byte)'\n');
            if (lineLength < 0)
            {
                return bytes.Length;
            }

            var isBlankLine = bytes.Slice(end, lineLength) is [] or [(byte)'\r'];
            if (isBlankLine)
            {
                events--;
            }

            end += lineLength + 1;
        }

        return end;
    }

    /// <summary>Where the last so many events start. With fewer, the start of the bytes.</summary>
    public static int StartOfLast(ReadOnlySpan<byte> bytes, int events)
    {
        var before = bytes.TrimEnd("\r\n"u8);
        while (true)
        {
            var newline = before.LastIndexOf((byte)'\n');
            if (newline < 0)
            {
                return 0;
            }

            before = before[..newline];
            var endsBlankLine = before is [.., (byte)'\n'] or [.., (byte)'\n', (byte)'\r'];
            if (!endsBlankLine)
            {
                continue;
            }

            events--;
            if (events == 0)
            {
                return newline + 1;
            }
        }
    }

    private static void Parse(ReadOnlyMemory<byte> bytes, SseItemParser<bool> onEvent)
    {
        if (!MemoryMarshal.TryGetArray(bytes, out var segment))
        {
            segment = bytes.ToArray();
        }

        using var stream = new MemoryStream(segment.Array!, segment.Offset, segment.Count, writable: false);
        foreach (var _ in SseParser.Create(stream, onEvent).Enumerate())
        {
            // The callback does the work, without copying each event.
        }
    }
}
