using System.Globalization;
using Stakeout.Storage;
using Stakeout.Storage.Words;

namespace Stakeout.Analysis.Runs;

/// <summary>A URL's parameters as a query, under the names of the command line's options.</summary>
internal static class QueryParameters
{
    /// <summary>The value of <c>since</c> that sets no limit.</summary>
    public const string AllTime = "all";

    /// <summary>What goes before a key, to group statistics by it.</summary>
    public const string ByMetadata = "metadata:";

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
        "search",
        "service",
        "environment",
        "release",
        "metadata",
        "tool",
        "error_type",
        "min_latency",
        "failed_step",
        "over_budget",
    ];

    /// <summary>A group's name, or <c>metadata:</c> and a key. Null for anything else.</summary>
    public static StatsGrouping? ParseGrouping(string by)
    {
        if (by.StartsWith(ByMetadata, StringComparison.OrdinalIgnoreCase) && by.Length > ByMetadata.Length)
        {
            return new StatsGrouping(StatsGroup.All, MetadataKey: by[ByMetadata.Length..]);
        }

        return WireNames.Parse<StatsGroup>(by.Replace('-', '_').ToLowerInvariant()) is { } group
            ? new StatsGrouping(group)
            : null;
    }

    /// <exception cref="FormatException">There is no such group.</exception>
    public static StatsGrouping Grouping(string by)
    {
        var names = Enum.GetValues<StatsGroup>().Select(group => group.ToWireName());
        return ParseGrouping(by)
            ?? throw new FormatException($"by must be one of: {string.Join(", ", names)}, {ByMetadata}KEY.");
    }

    /// <summary>Reads pairs that are each written <c>key=value</c>.</summary>
    /// <param name="name">Of the parameter or option, for an error.</param>
    /// <param name="pairs">Empty ones do not count.</param>
    /// <exception cref="FormatException">One is not such a pair, or gives a key a second value.</exception>
    public static Dictionary<string, string> Metadata(string name, IEnumerable<string?> pairs)
    {
        Dictionary<string, string> metadata = [];
        foreach (var pair in pairs.OfType<string>().Where(pair => pair.Length > 0).Distinct())
        {
            var shown = Format.Excerpt(pair, MaxShownChars);
            if (pair.Split('=', 2) is not [{ Length: > 0 } key, var value])
            {
                throw new FormatException($"{name} is '{shown}'. Give a key and a value, such as tenant=acme.");
            }

            if (!metadata.TryAdd(key, value))
            {
                throw new FormatException($"{name} is '{shown}', and gives that key another value too. A run has only one.");
            }
        }

        return metadata;
    }

    /// <summary>Checks the words of a search. Blanks alone are no search.</summary>
    /// <param name="name">Of the parameter or option, for an error.</param>
    /// <param name="text">What was given, if anything.</param>
    /// <exception cref="FormatException">They cannot be searched for.</exception>
    public static string? Search(string name, string? text)
    {
        if (string.IsNullOrWhiteSpace(text))
        {
            return null;
        }

        try
        {
            WordSearch.Parse(text);
            return text;
        }
        catch (FormatException e)
        {
            throw new FormatException($"{name} is '{Format.Excerpt(text, MaxShownChars)}'. {e.Message}", e);
        }
    }

    /// <param name="parameter">Gives all the values of a parameter. Only <c>metadata</c> takes several.</param>
    /// <param name="now">For ages.</param>
    /// <exception cref="FormatException">A value is wrong. The message says what is right.</exception>
    public static RunQuery Read(Func<string, IEnumerable<string?>> parameter, DateTimeOffset now)
    {
        var read = new Reader(name => parameter(name).FirstOrDefault(), now);
        var order = read.Value("sort", WireNames.Parse<RunOrder>, "newest, cost, time or tokens") ?? RunOrder.Newest;
        return new RunQuery
        {
            Name = read.Text("name"),
            ThreadId = read.Text("thread"),
            UserId = read.Text("user"),
            Tag = read.Text("tag"),
            Model = read.Text("model"),
            Text = read.Text("text"),
            Search = Search("search", read.Text("search")),
            Service = read.Text("service"),
            Environment = read.Text("environment"),
            Release = read.Text("release"),
            ExactPercentiles = read.Flag("exact"),
            Metadata = Metadata("metadata", parameter("metadata")),
            Tool = read.Text("tool"),
            ErrorType = read.Text("error_type"),
            MinLatency = read.Value("min_latency", Times.ParseLatency, Times.LatencyForms),
            HasFailedStep = read.Flag("failed_step"),
            ExceededBudget = read.Flag("over_budget"),
            Order = order,
            Status = read.Value("status", WireNames.Parse<RecordStatus>, "running, completed, failed, cancelled or abandoned"),
            Since = read.Text("since") == AllTime ? null : read.Time("since"),
            Before = read.Time("before"),
            MinCostUsd = read.Value("min_cost", ParseCost, "US dollars, such as 0.05"),
            PageSize = read.Value("limit", ParsePageSize, $"a number from 1 to {MaxPageSize}") ?? new RunQuery().PageSize,
            Cursor = read.Cursor(order),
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

        public bool Flag(string name) =>
            Value<bool>(name, text => bool.TryParse(text, out var flag) ? flag : null, "true or false") ?? false;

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

        public string? Cursor(RunOrder order)
        {
            var cursor = Text("cursor");
            if (cursor is not null && ListPosition.FromCursor(cursor, order) is null)
            {
                throw new FormatException(
                    "cursor is not one that a page gave in this order. Leave it out to start from the first page."
                );
            }

            return cursor;
        }
    }
}
