using System.Globalization;
using Stakeout.Storage;

namespace Stakeout.Analysis.Runs;

/// <summary>A URL's parameters as a query, under the names of the command line's options.</summary>
internal static class QueryParameters
{
    public static readonly string[] Filters =
    [
        "name",
        "thread",
        "user",
        "status",
        "tag",
        "model",
        "since",
        "before",
        "min_cost",
        "text",
    ];

    /// <exception cref="FormatException">There is no such group.</exception>
    public static StatsGroup Group(string by) =>
        WireNames.Parse<StatsGroup>(by.Replace('-', '_'))
        ?? throw new FormatException(
            $"by must be one of: {string.Join(", ", Enum.GetValues<StatsGroup>().Select(group => group.ToWireName()))}."
        );

    /// <exception cref="FormatException">A value is wrong. The message says what is right.</exception>
    public static RunQuery Read(Func<string, string?> parameter, DateTimeOffset now)
    {
        return new()
        {
            Name = Text("name"),
            ThreadId = Text("thread"),
            UserId = Text("user"),
            Tag = Text("tag"),
            Model = Text("model"),
            Text = Text("text"),
            Status = Value("status", WireNames.Parse<RecordStatus>, "running, completed, failed, cancelled or abandoned"),
            Since = Text("since") == "all" ? null : Time("since"),
            Before = Time("before"),
            MinCostUsd = Value<decimal>(
                "min_cost",
                text =>
                    decimal.TryParse(text, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var cost)
                        ? cost
                        : null,
                "US dollars, such as 0.05"
            ),
            PageSize = Value<int>(
                "limit",
                text =>
                    int.TryParse(text, CultureInfo.InvariantCulture, out var size) && size is >= 1 and <= 1000 ? size : null,
                "a number from 1 to 1000"
            ) ?? new RunQuery().PageSize,
            Cursor =
                Text("cursor") is { } cursor && RunFilter.ReadCursor(cursor) is null
                    ? throw new FormatException(
                        "cursor is not one that a page gave. Leave it out to start from the newest run."
                    )
                    : Text("cursor"),
        };

        string? Text(string name) => parameter(name) is { Length: > 0 } text ? text : null;

        DateTimeOffset? Time(string name) =>
            Value(name, text => Times.Parse(text, now), "an age such as 2h or 7d, or a time such as 2026-12-01T09:30");

        T? Value<T>(string name, Func<string, T?> parse, string expected)
            where T : struct =>
            Text(name) is { } text
                ? parse(text) ?? throw new FormatException($"{name} is '{Format.Excerpt(text, 40)}'. Give {expected}.")
                : null;
    }
}
