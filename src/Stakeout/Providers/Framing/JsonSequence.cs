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
            if (bytes.Span[line].TrimStart(" \t\r"u8) is [(byte)'{', ..])
            {
                lines.Add(bytes[line]);
            }
        }

        return lines;
    }

    public static List<ReadOnlyMemory<byte>> Items(ReadOnlyMemory<byte> array)
    {
        List<ReadOnlyMemory<byte>> items = [];
        var reader = new Utf8JsonReader(
            array.Span,
            isFinalBlock: false,
            new JsonReaderState(new() { MaxDepth = int.MaxValue })
        );
        try
        {
            reader.Read();
            while (
                reader.Read()
                && reader.TokenType == JsonTokenType.StartObject
                && (int)reader.TokenStartIndex is var start
                && reader.TrySkip()
            )
            {
                items.Add(array[start..(int)reader.BytesConsumed]);
            }
        }
        catch (JsonException)
        {
            // The items before the fault still count.
        }

        return items;
    }

    /// <summary>In NDJSON the first line is a whole object and the second starts another; in indented JSON neither holds.</summary>
    public static bool HasSeveralLines(ReadOnlySpan<byte> bytes) =>
        bytes.IndexOf((byte)'\n') is > 0 and var end
        && bytes[..end].TrimEnd(" \t\r"u8) is [.., (byte)'}']
        && bytes[end..].TrimStart("\r\n"u8) is [(byte)'{', ..];
}
