using System.Text.Json;
using Stakeout.Analysis.Files;
using Stakeout.Json;

namespace Stakeout.Collector.Import.StakeoutAgent;

/// <summary>A row or document of stakeout-agent's, as JSON.</summary>
/// <remarks>
/// Its versions only ever added columns, so a missing one is null. A value of the wrong kind is an <see cref="InputException"/>.
/// </remarks>
internal readonly struct Row(JsonElement json)
{
    // Beyond any real count or duration, and still safe to add up.
    private const long MaxCount = 1_000_000_000_000;
    private const decimal MaxMilliseconds = 1_000_000_000_000;

    public JsonElement this[string column] => json.Member(column);

    /// <summary>Also for a number, since MongoDB keeps whatever the app gave as an id or a version.</summary>
    public string? Text(string column) => this[column].IsString() ? this[column].AsName() : this[column].AsJson();

    public long? Count(string column)
    {
        var count = this[column].AsInteger();
        Require(column, count is >= 0 and <= MaxCount, "a count");
        return count;
    }

    public decimal? Cost(string column)
    {
        var cost = this[column].AsDecimal();
        Require(column, cost is >= 0 and < RecordLimits.MaxCostUsd, "a cost");
        return cost;
    }

    public double? Milliseconds(string column)
    {
        Require(column, this[column].AsDecimal() is >= 0 and <= MaxMilliseconds, "a length of time");
        return this[column].AsDouble();
    }

    public DateTimeOffset? Time(string column)
    {
        var time = WrittenTime.Parse(this[column].AsString());
        Require(column, time >= DateTimeOffset.UnixEpoch, "a time after 1970");
        return time;
    }

    public DateTimeOffset RequiredTime(string column) => Time(column) ?? throw new InputException($"It has no {column}.");

    /// <param name="prefix">What the names of the four columns start with.</param>
    public TokenUsage Usage(string prefix) =>
        new()
        {
            InputTokens = Count($"{prefix}input_tokens"),
            OutputTokens = Count($"{prefix}output_tokens"),
            CacheReadTokens = Count($"{prefix}cache_read_tokens"),
            CacheCreationTokens = Count($"{prefix}cache_creation_tokens"),
        };

    private void Require(string column, bool isValid, string expected)
    {
        if (!isValid && this[column].HasValue())
        {
            throw new InputException($"Its {column} is not {expected}.");
        }
    }
}
