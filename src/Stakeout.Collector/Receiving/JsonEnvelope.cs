using System.Buffers;
using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.Unicode;
using Stakeout.Analysis.Files;
using Stakeout.Json;

namespace Stakeout.Collector.Receiving;

/// <summary>Takes an OTLP request in JSON apart, so that its spans or log records can be parsed one at a time.</summary>
/// <remarks>
/// Parsing a request whole takes several times its size, in pooled buffers that the process then keeps. So only the envelope
/// is parsed. In it, each list of items is replaced by its place in the body, as a start and a length.
/// </remarks>
internal sealed class JsonEnvelope(ReadOnlyMemory<byte> body)
{
    private const string Name = "The body";

    private static readonly JsonReaderOptions Options = new() { MaxDepth = JsonSplitter.MaxDepth };

    /// <summary>Checks the whole body, and takes no memory for it.</summary>
    /// <exception cref="InputException">It is not valid JSON.</exception>
    public WorkEstimate Measure()
    {
        if (!Utf8.IsValid(body.Span))
        {
            throw new InputException("The text is not valid UTF-8, which JSON must be.", Name);
        }

        var estimate = new WorkEstimate(body, isProtobuf: false);
        var reader = new Utf8JsonReader(body.Span, Options);
        try
        {
            while (FindList(ref reader))
            {
                var isList = reader.TokenType == JsonTokenType.StartArray;
                while (isList && reader.Read() && reader.TokenType != JsonTokenType.EndArray)
                {
                    var (start, length) = Skip(ref reader);
                    estimate.AddItem(body.Slice(start, length));
                }

                // Passes what is no list, as Parse does.
                reader.Skip();
            }
        }
        catch (JsonException e) when (JsonText.IsDeeperThan(body.Span, JsonSplitter.MaxDepth))
        {
            var cause = $"The JSON is nested more than {JsonSplitter.MaxDepth} deep, which is the limit.";
            throw new InputException(cause, Name, 1 + e.LineNumber);
        }
        catch (JsonException e)
        {
            throw InputException.From(e, Name, 1);
        }

        return estimate;
    }

    /// <summary>The request without its items. Call <see cref="Measure"/> first.</summary>
    public JsonDocument Parse()
    {
        var envelope = new ArrayBufferWriter<byte>();
        var reader = new Utf8JsonReader(body.Span, Options);
        var copied = 0;
        while (FindList(ref reader))
        {
            var (start, length) = Skip(ref reader);
            envelope.Write(body.Span[copied..start]);
            Encoding.UTF8.GetBytes(string.Create(CultureInfo.InvariantCulture, $"[{start},{length}]"), envelope);
            copied = start + length;
        }

        envelope.Write(body.Span[copied..]);
        return JsonSplitter.Parse(envelope.WrittenMemory, Name, 1);
    }

    /// <summary>The JSON of each item in a list of the envelope.</summary>
    public IEnumerable<ReadOnlyMemory<byte>> ItemsAt(JsonElement place)
    {
        if (!place.IsArray())
        {
            yield break;
        }

        var rest = body.Slice(place[0].GetInt32(), place[1].GetInt32());
        if (rest.Span[0] != '[')
        {
            yield break;
        }

        rest = rest[1..];
        while (TakeItem(ref rest) is { IsEmpty: false } item)
        {
            yield return item;
        }
    }

    /// <summary>Moves on to the value of the next member that holds items.</summary>
    private static bool FindList(ref Utf8JsonReader reader)
    {
        while (reader.Read())
        {
            if (reader.TokenType == JsonTokenType.PropertyName && NamesList(ref reader))
            {
                return reader.Read();
            }
        }

        return false;
    }

    private static bool NamesList(ref Utf8JsonReader reader)
    {
        try
        {
            return reader.ValueTextEquals("spans"u8)
                || reader.ValueTextEquals("logRecords"u8)
                || reader.ValueTextEquals("log_records"u8);
        }
        catch (InvalidOperationException)
        {
            throw new InputException("A member's name has half of a surrogate pair.", Name);
        }
    }

    /// <summary>Passes the value that the reader is at, and says where it lies.</summary>
    private static (int Start, int Length) Skip(ref Utf8JsonReader reader)
    {
        var start = (int)reader.TokenStartIndex;
        reader.Skip();
        return (start, (int)reader.BytesConsumed - start);
    }

    /// <summary>Empty at the end of the list.</summary>
    private static ReadOnlyMemory<byte> TakeItem(ref ReadOnlyMemory<byte> rest)
    {
        rest = rest.TrimStart(", \t\r\n"u8);
        if (rest.Span[0] == ']')
        {
            return default;
        }

        var reader = new Utf8JsonReader(rest.Span, Options);
        reader.Read();
        var item = rest[..Skip(ref reader).Length];
        rest = rest[item.Length..];
        return item;
    }
}
