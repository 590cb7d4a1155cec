using System.Globalization;
using Stakeout.Storage;

namespace Stakeout.Analysis.Runs;

/// <summary>A URL's parameters as a query, under the names of the command line's options.</summary>
internal static class QueryParameters
{
    /// <summary>The value of <c>since</c> that sets no limit.</summary>
    public const string AllTime = "all";

    private const int MaxPageSize = 1000;
    private const int MaxShownChars = 40;

    /// <summary>The parameters that choose runs, as opposed to those that page through them.</summary>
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
    public static StatsGroup Group(string by)
    {
        if (WireNames.Parse<StatsGroup>(by.Replace('-', '_')) is { } found)
        {
            return found;
        }

        var names = Enum.GetValues<StatsGroup>().Select(group => group.ToWireName());
        throw new FormatException($"by must be one of: {string.Join(", ", names)}.");
    }

    /// <exception cref="FormatException">A value is wrong. The message says what is right.</exception>
    public static RunQuery Read(Func<string, string?> parameter, DateTimeOffset now)
    {
        var read = new Reader(parameter, now);
        return new RunQuery
        {
            Name = read.Text("name"),
            ThreadId = read.Text("thread"),
            UserId = read.Text("user"),
            Tag = read.Text("tag"),
            Model = read.Text("model"),
            Text = read.Text("text"),
            Status = read.Value("status", WireNames.Parse<RecordStatus>, "running, completed, failed, cancelled or abandoned"),
            Since = read.Text("since") == AllTime ? null : read.Time("since"),
            Before = read.Time("before"),
            MinCostUsd = read.Value("min_cost", ParseCost, "US dollars, such as 0.05"),
            PageSize = read.Value("limit", ParsePageSize, $"a number from 1 to {MaxPageSize}") ?? new RunQuery().PageSize,
            Cursor = read.Cursor(),
        };
    }

    private static decimal? ParseCost(string text) =>
        decimal.TryParse(text, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var cost) ? cost : null;

    private static int? ParsePageSize(string text) =>
        int.TryParse(text, CultureInfo.InvariantCulture, out var size) && size is >= 1 and <= MaxPageSize ? size : null;

    /// <summary>Each method gives null for a parameter that is missing or empty, and throws for one that is wrong.</summary>
    private sealed class Reader(Func<string, string?> parameter, DateTimeOffset now)
    {
        public string? Text(string name) => parameter(name) is { Length: > 0 } text ? text : null;

        public DateTimeOffset? Time(string name) =>
            Value(name, text => Times.Parse(text, now), "an age such as 2h or 7d, or a time such as 2026-12-01T09:30");

        public T? Value<T>(string name, Func<string, T?> parse, string expected)
            where T : struct
        {
            if (Text(name) is not { } text)
            {
                return null;
            }

            return parse(text)
                ?? throw new FormatException($"{name} is '{Format.Excerpt(text, MaxShownChars)}'. Give {expected}.");
        }

        public string? Cursor()
        {
            var cursor = Text("cursor");
            if (cursor is not null && RunFilter.ReadCursor(cursor) is null)
            {
                throw new FormatException("cursor is not one that a page gave. Leave it out to start from the newest run.");
            }

            return cursor;
        }
    }
}
