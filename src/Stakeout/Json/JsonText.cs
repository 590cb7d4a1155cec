using System.Buffers;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace Stakeout.Json;

/// <summary>Small helpers for JSON that is held as a string.</summary>
internal static class JsonText
{
    /// <summary>The deepest nesting that can be configured, which every store can hold.</summary>
    public const int MaxDepth = 900;

    private const int MaxKeptBufferBytes = 256 * 1024;
    private const int SegmentChars = 1536;
    private const int MaxPooledDocumentBytes = 4 * 1024 * 1024;

    // Stored JSON is read by people and SQL, and is escaped again wherever it is rendered.
    private static readonly JsonWriterOptions WriterOptions = new()
    {
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        SkipValidation = true,
    };

    [ThreadStatic]
    private static Scratch? _scratch;

    /// <summary>Returns what <paramref name="write"/> writes. The state spares it a closure.</summary>
    public static string Write<TState>(TState state, Action<Utf8JsonWriter, TState> write)
    {
        // Taken while in use, because one value may be written in the middle of another.
        var scratch = _scratch ?? new Scratch();
        _scratch = null;
        write(scratch.Writer, state);
        scratch.Writer.Flush();
        var json = Encoding.UTF8.GetString(scratch.Buffer.WrittenSpan);
        if (scratch.Buffer.Capacity <= MaxKeptBufferBytes)
        {
            scratch.Buffer.ResetWrittenCount();
            scratch.Writer.Reset();
            _scratch = scratch;
        }

        return json;
    }

    public static string Quote(string text) => Write(text, static (json, text) => json.WriteText(text));

    public static string Array(IEnumerable<string> items) => $"[{string.Join(',', items.Select(Quote))}]";

    /// <summary>Writes an object of the members that are not null.</summary>
    public static string Object(params IEnumerable<(string Name, string? Value)> members) => Write(members, WriteObject);

    /// <summary>The text of a JSON string; any other value as it stands.</summary>
    public static string Unquote(string json)
    {
        if (!json.StartsWith('"'))
        {
            return json;
        }

        using var document = TryParse(json);
        return document?.RootElement.AsString() ?? json;
    }

    /// <summary>A text that is JSON, as it stands; any other as a JSON string.</summary>
    public static string ValueOrQuoted(string text) => IsValid(text) ? text : Quote(text);

    public static JsonDocument? TryParse(string text) => TryParse(Encoding.UTF8.GetBytes(text), MaxDepth);

    public static JsonDocument? TryParse(ReadOnlyMemory<byte> utf8, int maxDepth)
    {
        try
        {
            return JsonDocument.Parse(utf8, new() { MaxDepth = maxDepth });
        }
        catch (JsonException)
        {
            return null;
        }
        finally
        {
            ReleaseParserBuffer(utf8.Length);
        }
    }

    /// <summary>Tells JSON that fails to parse for its depth from JSON that is broken.</summary>
    public static bool IsDeeperThan(ReadOnlySpan<byte> utf8, int maxDepth)
    {
        var oneLevelMore = new JsonReaderOptions { MaxDepth = maxDepth + 1 };
        var reader = new Utf8JsonReader(utf8, isFinalBlock: false, new JsonReaderState(oneLevelMore));
        try
        {
            while (reader.Read())
            {
                var opensLevel = reader.TokenType is JsonTokenType.StartArray or JsonTokenType.StartObject;
                if (opensLevel && reader.CurrentDepth >= maxDepth)
                {
                    return true;
                }
            }
        }
        catch (JsonException)
        {
            // Broken before it got deep.
        }

        return false;
    }

    /// <summary>Writes a long string piece by piece. In one go the writer takes six times its size, and leaves that in the pool.</summary>
    public static void WriteText(this Utf8JsonWriter json, string text)
    {
        if (text.Length <= SegmentChars)
        {
            json.WriteStringValue(text);
            return;
        }

        var rest = text.AsSpan();
        while (rest.Length > SegmentChars)
        {
            json.WriteStringValueSegment(rest[..SegmentChars], isFinalSegment: false);
            rest = rest[SegmentChars..];
        }

        json.WriteStringValueSegment(rest, isFinalSegment: true);
    }

    public static void WriteIfKnown(this Utf8JsonWriter json, string name, string? value)
    {
        if (value is not null)
        {
            json.WriteString(name, value);
        }
    }

    /// <summary>Writes a member whose value is JSON that has already been validated.</summary>
    public static void WriteRaw(this Utf8JsonWriter json, string name, string? value)
    {
        json.WritePropertyName(name);
        json.WriteRawValue(value ?? "null", skipInputValidation: true);
    }

    private static bool IsValid(string text)
    {
        var reader = new Utf8JsonReader(Encoding.UTF8.GetBytes(text), new JsonReaderOptions { MaxDepth = MaxDepth });
        try
        {
            return reader.Read() && reader.TrySkip() && !reader.Read();
        }
        catch (JsonException)
        {
            return false;
        }
    }

    // The parser borrows a buffer of the document's size, and the pool then keeps one such for each thread. Taking it out
    // again leaves it to the garbage collector.
    private static void ReleaseParserBuffer(int documentBytes)
    {
        if (documentBytes > MaxPooledDocumentBytes)
        {
            _ = ArrayPool<byte>.Shared.Rent(documentBytes);
        }
    }

    private static void WriteObject(Utf8JsonWriter json, IEnumerable<(string Name, string? Value)> members)
    {
        json.WriteStartObject();
        foreach (var (name, value) in members)
        {
            json.WriteIfKnown(name, value);
        }

        json.WriteEndObject();
    }

    /// <summary>A writer and its buffer, which each thread keeps from one value to the next.</summary>
    private sealed class Scratch
    {
        public ArrayBufferWriter<byte> Buffer { get; } = new();

        public Utf8JsonWriter Writer => field ??= new(Buffer, WriterOptions);
    }
}
