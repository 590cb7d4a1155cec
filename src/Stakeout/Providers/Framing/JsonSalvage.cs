using System.Buffers;
using System.Text;
using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Providers.Framing;

/// <summary>
/// Rescues the model, the usage and the like from JSON that is too large or too deep to parse. The head is read member by
/// member as far as it goes. The tail starts in the middle of some value, so it is only searched for names that are known.
/// </summary>
internal static class JsonSalvage
{
    private const int MaxMembers = 256;
    private const int MaxMemberBytes = 8192;
    private const int MaxMemberDepth = 8;

    // What providers put after the content, with the byte that the value must start with, if any.
    private static readonly (string Name, byte? Opening)[] TailMembers =
    [
        ("usage", (byte)'{'),
        ("usageMetadata", (byte)'{'),
        ("model", (byte)'"'),
        ("modelVersion", (byte)'"'),
        ("anthropic_version", (byte)'"'),
        ("stop_reason", (byte)'"'),
        ("stopReason", (byte)'"'),
        ("done_reason", (byte)'"'),
        ("prompt_eval_count", null),
        ("eval_count", null),
    ];

    private static ReadOnlySpan<byte> EmptyString => "\"\""u8;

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

        return ToDocument(members);
    }

    private static JsonDocument ToDocument(Dictionary<string, byte[]> members)
    {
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

    private static void ReadTopLevel(ReadOnlySpan<byte> head, Dictionary<string, byte[]> members)
    {
        var reader = PartialJson.Open(head);
        try
        {
            // Past the opening brace.
            reader.Read();
            while (members.Count < MaxMembers && reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
            {
                // The bytes may end at any step, so the member always holds the best that is known of it.
                var name = Encoding.UTF8.GetString(reader.ValueSpan);
                members[name] = [.. EmptyString];
                if (!reader.Read())
                {
                    return;
                }

                var start = (int)reader.TokenStartIndex;
                members[name] = EmptyValueLike(head[start]);
                if (!reader.TrySkip())
                {
                    return;
                }

                var value = head[start..(int)reader.BytesConsumed];
                if (IsSmall(value))
                {
                    members[name] = value.ToArray();
                }
            }
        }
        catch (JsonException)
        {
            // What came before the fault still counts.
        }
    }

    // A dialect knows its requests by the kinds of their members, so an emptied value keeps its kind.
    private static byte[] EmptyValueLike(byte opening) =>
        opening switch
        {
            (byte)'[' => [.. "[]"u8],
            (byte)'{' => [.. "{}"u8],
            _ => [.. EmptyString],
        };

    // Inside a string the quotes would be escaped, so a match is a real member.
    private static byte[]? LastValue(ReadOnlySpan<byte> tail, string name, byte? opening)
    {
        var key = Encoding.UTF8.GetBytes($"\"{name}\":");
        var keyStart = tail.LastIndexOf(key);
        if (keyStart < 0)
        {
            return null;
        }

        var rest = tail[(keyStart + key.Length)..].TrimStart(" \r\n\t"u8);
        if (rest.IsEmpty || (opening is not null && rest[0] != opening))
        {
            return null;
        }

        var value = FirstValue(rest);
        if (value.IsEmpty || !IsSmall(value))
        {
            return null;
        }

        return value.ToArray();
    }

    /// <summary>The value with which the bytes start; empty when it is broken or cut.</summary>
    private static ReadOnlySpan<byte> FirstValue(ReadOnlySpan<byte> bytes)
    {
        var reader = PartialJson.Open(bytes);
        try
        {
            if (reader.Read() && reader.TrySkip())
            {
                return bytes[..(int)reader.BytesConsumed];
            }
        }
        catch (JsonException)
        {
            // A broken value is as good as none.
        }

        return [];
    }

    private static bool IsSmall(ReadOnlySpan<byte> value) =>
        value.Length <= MaxMemberBytes && !JsonText.IsDeeperThan(value, MaxMemberDepth);
}
