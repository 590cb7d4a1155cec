using System.Text.Json;
using Stakeout.Analysis.Files;
using Stakeout.Json;

namespace Stakeout.Collector.Import;

/// <summary>One line of an agent-strace session. It is valid only while its JSON document is.</summary>
internal sealed class StraceEvent(JsonElement json)
{
    // More than this would be milliseconds.
    private const decimal MaxUnixSeconds = 100_000_000_000;

    public string Type { get; } =
        json.Get("event_type"u8).AsName() ?? throw new InputException("An event has no \"event_type\".");

    public DateTimeOffset Time { get; } = ReadTime(json.Get("timestamp"u8), "timestamp");

    public JsonElement Data { get; } = json.Get("data"u8);

    public string? Id => json.Get("event_id"u8).AsName();

    /// <summary>The event that this one answers.</summary>
    public string? ParentId => json.Get("parent_id"u8).AsName();

    /// <summary>The JSON-RPC id, as JSON, by which a proxied request and its answer pair.</summary>
    public string? RequestId => Data.Get("request_id"u8).AsJson();

    public TokenUsage Usage =>
        new() { InputTokens = Data.Get("input_tokens"u8).AsInteger(), OutputTokens = Data.Get("output_tokens"u8).AsInteger() };

    public static DateTimeOffset ReadTime(JsonElement json, string member)
    {
        var seconds = json.AsDecimal();
        if (seconds is not (> 0 and < MaxUnixSeconds))
        {
            throw new InputException($"\"{member}\" is missing, or is not a time in seconds since 1970.");
        }

        var microseconds = (long)Math.Round(seconds.Value * TimeSpan.MicrosecondsPerSecond);
        return DateTimeOffset.UnixEpoch.AddTicks(microseconds * TimeSpan.TicksPerMicrosecond);
    }
}
