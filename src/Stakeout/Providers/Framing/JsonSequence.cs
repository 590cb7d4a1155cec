using System.Text.Json;

namespace Stakeout.Providers.Framing;

/// <summary>Splits NDJSON, or a JSON array that was streamed item by item, into its whole objects.</summary>
internal static class JsonSequence
{
    public static List<ReadOnlyMemory<byte>> Lines(ReadOnlyMemory<byte> bytes)
    {
        List<ReadOnlyMemory<byte>> lines = [];
        foreach (var line in bytes.Span.Split((byte)'\n'))
        {
            if (bytes.Span[line].TrimStart(" \t\r"u8).StartsWith((byte)'{'))
            {
                lines.Add(bytes[line]);
            }
        }

        return lines;
    }

    public static List<ReadOnlyMemory<byte>> Items(ReadOnlyMemory<byte> array)
    {
        List<ReadOnlyMemory<byte>> items = [];
        var reader = PartialJson.Open(array.Span);
        try
        {
            // Past the opening bracket.
            reader.Read();
            while (reader.Read() && reader.TokenType == JsonTokenType.StartObject)
            {
                var start = (int)reader.TokenStartIndex;
                if (!reader.TrySkip())
                {
                    break;
                }

                items.Add(array[start..(int)reader.BytesConsumed]);
            }
        }
        catch (JsonException)
        {
            // The items before the fault still count.
        }

        return items;
    }

    /// <summary>
    /// In NDJSON the first line ends an object and the second starts another; in indented JSON neither holds.
    /// </summary>
    public static bool HasSeveralLines(ReadOnlySpan<byte> bytes)
    {
        var newline = bytes.IndexOf((byte)'\n');
        if (newline < 0)
        {
            return false;
        }

        var firstLine = bytes[..newline].TrimEnd(" \t\r"u8);
        var nextLines = bytes[newline..].TrimStart("\r\n"u8);
        return firstLine.EndsWith((byte)'}') && nextLines.StartsWith((byte)'{');
    }
}
