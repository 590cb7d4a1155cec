using System.Buffers;
using System.Text;
using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Providers.Framing;

/// <summary>Rescues the model, the usage and the like from JSON that is too large or too deep to parse.</summary>
internal static class JsonSalvage
{
    private const int MaxMemberBytes = 8192;
    private const int MaxMemberDepth = 8;

    private static readonly (string Name, byte Opening)[] TailMembers =
    [
        ("usage", (byte)'{'),
        ("usageMetadata", (byte)'{'),
        ("model", (byte)'"'),
        ("modelVersion", (byte)'"'),
        ("anthropic_version", (byte)'"'),
        ("stop_reason", (byte)'"'),
        ("stopReason", (byte)'"'),
        ("done_reason", (byte)'"'),
        ("prompt_eval_count", 0),
        ("eval_count", 0),
    ];

    /// <summary>An object of the small top-level members, with the large ones emptied.</summary>
    public static JsonDocument Read(ReadOnlySpan<byte> head, ReadOnlySpan<byte> tail)
    {
        Dictionary<string, byte[]> members = [];
        ReadTopLevel(head, members);
        foreach (var (name, opening) in TailMembers)
        {
            if (LastValue(tail, name, opening) is { } value)
            {
                members.TryAdd(name, value);
            }
        }

        var buffer = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(buffer))
        {
            json.WriteStartObject();
            foreach (var (name, value) in members)
            {
                json.WritePropertyName(name);
                json.WriteRawValue(value, skipInputValidation: true);
            }

            json.WriteEndObject();
        }

        return JsonDocument.Parse(buffer.WrittenMemory);
    }

    private static Utf8JsonReader Open(ReadOnlySpan<byte> bytes) =>
        new(bytes, isFinalBlock: false, new JsonReaderState(new() { MaxDepth = int.MaxValue }));

    private static void ReadTopLevel(ReadOnlySpan<byte> head, Dictionary<string, byte[]> members)
    {
        var reader = Open(head);
        try
        {
            reader.Read();
            while (members.Count < 256 && reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
            {
                var name = Encoding.UTF8.GetString(reader.ValueSpan);
                members[name] = [.. "\"\""u8];
                if (!reader.Read())
                {
                    return;
                }

                var start = (int)reader.TokenStartIndex;
                members[name] = head[start] switch
                {
                    (byte)'[' => [.. "[]"u8],
                    (byte)'{' => [.. "{}"u8],
                    _ => members[name],
                };
                if (!reader.TrySkip())
                {
                    return;
                }

                members[name] = Small(head[start..(int)reader.BytesConsumed]) ?? members[name];
            }
        }
        catch (JsonException)
        {
            // What came before the fault still counts.
        }
    }

    // Inside a string the quotes would be escaped, so a match is a real member.
    private static byte[]? LastValue(ReadOnlySpan<byte> tail, string name, byte opening)
    {
        var key = Encoding.UTF8.GetBytes($"\"{name}\":");
        var value = tail.LastIndexOf(key) is >= 0 and var at ? tail[(at + key.Length)..].TrimStart(" \r\n\t"u8) : [];
        if (value.IsEmpty || (opening != 0 && value[0] != opening))
        {
            return null;
        }

        var reader = Open(value);
        try
        {
            return reader.Read() && reader.TrySkip() ? Small(value[..(int)reader.BytesConsumed]) : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private static byte[]? Small(ReadOnlySpan<byte> value) =>
        value.Length <= MaxMemberBytes && !JsonText.IsDeeperThan(value, MaxMemberDepth) ? value.ToArray() : null;
}
