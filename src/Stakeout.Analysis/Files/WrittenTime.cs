using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.RegularExpressions;
using Stakeout.Json;

namespace Stakeout.Analysis.Files;

/// <summary>Times as programs write them: by ISO 8601, or as PostgreSQL and Python print them, with a space for the T.</summary>
/// <remarks>One without an offset is in UTC, so that a file means the same on every machine.</remarks>
internal static partial class WrittenTime
{
    public const string Advice = "Write it like 2026-01-02T03:04:05Z or 2026-01-02 03:04:05+00";

    /// <summary>Null for anything else, such as 01/02/2026, which has two meanings.</summary>
    public static DateTimeOffset? Parse(string? text)
    {
        var parts = Syntax().Match(text ?? "");
        if (!parts.Success)
        {
            return null;
        }

        string Part(string name, string otherwise) => parts.Groups[name].Success ? parts.Groups[name].Value : otherwise;

        var clock = $"{Part("clock", "00:00")}:{Part("seconds", "00")}.{Part("fraction", "0")}";
        var offset = $"{Part("offsetHours", "+00")}:{Part("offsetMinutes", "00")}";
        var isValid = DateTimeOffset.TryParseExact(
            $"{parts.Groups["date"]} {clock}{offset}",
            "yyyy-MM-dd HH:mm:ss.FFFFFFFzzz",
            CultureInfo.InvariantCulture,
            DateTimeStyles.None,
            out var time
        );
        return isValid ? time : null;
    }

    // A tick has seven decimal places, and any further ones are dropped.
    [GeneratedRegex(
        @"^\s*(?<date>[0-9]{4}-[0-9]{2}-[0-9]{2})"
            + "(?:[Tt ](?<clock>[0-9]{2}:[0-9]{2})(?::(?<seconds>[0-9]{2})(?:[.,](?<fraction>[0-9]{1,7})[0-9]*)?)?"
            + @" ?(?:[Zz]|UTC|(?<offsetHours>[+-][0-9]{2})(?::?(?<offsetMinutes>[0-9]{2}))?)?)?\s*$"
    )]
    private static partial Regex Syntax();

    /// <summary>The serializer adds the place to it.</summary>
    internal sealed class UnreadableException(string? text) : JsonException
    {
        public string? Text => text;
    }

    internal sealed class Converter : JsonConverter<DateTimeOffset>
    {
        public override DateTimeOffset Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
        {
            var value = JsonElement.ParseValue(ref reader);
            return Parse(value.AsString()) ?? throw new UnreadableException(value.AsJson());
        }

        public override void Write(Utf8JsonWriter writer, DateTimeOffset value, JsonSerializerOptions options) =>
            writer.WriteStringValue(value);
    }
}
