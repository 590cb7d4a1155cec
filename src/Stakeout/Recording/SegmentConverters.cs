using System.Text.Json;
using System.Text.Json.Serialization;
using Stakeout.Json;

namespace Stakeout.Recording;

/// <summary>Write long strings and binary values piece by piece.</summary>
/// <remarks>The serialiser's own take a buffer of up to six times a value's size, and leave it in the shared pool.</remarks>
internal static class SegmentConverters
{
    private const int SegmentLength = 1536;

    public static JsonConverter[] All { get; } = [new Text(), new ByteArray(), new ByteMemory()];

    private static void WriteBase64(Utf8JsonWriter writer, ReadOnlySpan<byte> bytes)
    {
        while (bytes.Length > SegmentLength)
        {
            writer.WriteBase64StringSegment(bytes[..SegmentLength], isFinalSegment: false);
            bytes = bytes[SegmentLength..];
        }

        writer.WriteBase64StringSegment(bytes, isFinalSegment: true);
    }

    private sealed class Text : JsonConverter<string>
    {
        public override string? Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            reader.GetString();

        public override string ReadAsPropertyName(
            ref Utf8JsonReader reader,
            Type typeToConvert,
            JsonSerializerOptions options
        ) => reader.GetString()!;

        public override void WriteAsPropertyName(Utf8JsonWriter writer, string value, JsonSerializerOptions options) =>
            writer.WritePropertyName(options.DictionaryKeyPolicy?.ConvertName(value) ?? value);

        public override void Write(Utf8JsonWriter writer, string value, JsonSerializerOptions options) =>
            writer.WriteText(value);
    }

    private sealed class ByteArray : JsonConverter<byte[]>
    {
        public override byte[] Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            reader.GetBytesFromBase64();

        public override void Write(Utf8JsonWriter writer, byte[] value, JsonSerializerOptions options) =>
            WriteBase64(writer, value);
    }

    private sealed class ByteMemory : JsonConverter<ReadOnlyMemory<byte>>
    {
        public override ReadOnlyMemory<byte> Read(
            ref Utf8JsonReader reader,
            Type typeToConvert,
            JsonSerializerOptions options
        ) => reader.TokenType == JsonTokenType.Null ? default : reader.GetBytesFromBase64();

        public override void Write(Utf8JsonWriter writer, ReadOnlyMemory<byte> value, JsonSerializerOptions options) =>
            WriteBase64(writer, value.Span);
    }
}
