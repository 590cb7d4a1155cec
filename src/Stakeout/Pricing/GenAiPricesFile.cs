using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using Stakeout.Json;

namespace Stakeout.Pricing;

/// <summary>A price list in the format of pydantic/genai-prices, with that project's matching rules.</summary>
internal sealed class GenAiPricesFile
{
    private const int MaxFileBytes = 64 * 1024 * 1024;
    private static readonly TimeSpan RegexTimeout = TimeSpan.FromMilliseconds(100);

    private readonly List<Seller> _sellers;

    private GenAiPricesFile(List<Seller> sellers) => _sellers = sellers;

    /// <exception cref="ArgumentException">The file cannot be read, or is no price list.</exception>
    public static GenAiPricesFile Load(string path)
    {
        try
        {
            if (new FileInfo(path).Length > MaxFileBytes)
            {
                throw new FormatException("It is larger than 64 MB.");
            }

            using var document = JsonDocument.Parse(
                File.ReadAllText(path),
                new() { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip }
            );
            return document.RootElement.IsArray()
                ? new([.. document.RootElement.Items().Select(ReadSeller)])
                : throw new FormatException("It is not an array of providers.");
        }
        catch (Exception e)
            when (e is IOException or UnauthorizedAccessException or JsonException or FormatException or ArgumentException)
        {
            var cause = e is JsonException json ? $"Line {json.LineNumber + 1} is not valid JSON." : e.Message;
            throw new ArgumentException(
                $"Prices:File '{path}' cannot be used. {cause} Give the path of data.json or data_slim.json from pydantic/genai-prices.",
                e
            );
        }
    }

    public PriceSchedule? Find(string? sellerId, string? endpoint, string model)
    {
        var name = model.Trim().ToLowerInvariant();
        var seller = _sellers.Find(s => s.Id == sellerId)
            ?? _sellers.Find(s => endpoint is not null && s.Api?.IsMatch(endpoint) == true)
            ?? _sellers.Find(s => s.Id == BuiltInPrices.MakerOfClosedModel(name));
        return seller is null
            ? null
            : _sellers
                .Where(s => seller.Fallbacks.Contains(s.Id))
                .Prepend(seller)
                .SelectMany(s => s.Models)
                .FirstOrDefault(m => m.Matches(name))
                .Prices;
    }

    private static Seller ReadSeller(JsonElement seller) =>
        new(
            seller.Get("id"u8).AsName() is { } id && seller.Get("models"u8).IsArray()
                ? id
                : throw new FormatException("A provider has no id or no models."),
            seller.Get("api_pattern"u8).AsName() is { } pattern ? new Regex(pattern, RegexOptions.None, RegexTimeout) : null,
            [.. seller.Get("fallback_model_providers"u8).Items().Select(p => p.AsString())],
            [.. seller.Get("models"u8).Items().Select(ReadModel)]
        );

    private static (Func<string, bool>, PriceSchedule) ReadModel(JsonElement model)
    {
        try
        {
            var prices = model.Get("prices"u8);
            return (
                ReadMatch(model.Get("match"u8)),
                prices.Items().Any() ? new([.. prices.Items().Select(ReadPeriod)]) : PriceSchedule.Always(ReadPrice(prices, 0))
            );
        }
        catch (FormatException e)
        {
            throw new FormatException($"Model '{model.Get("id"u8).AsString()}': {e.Message}", e);
        }
    }

    private static Func<string, bool> ReadMatch(JsonElement match)
    {
        var (kind, value) = match.Members().Select(m => (m.Key(), m.Value)).FirstOrDefault();
        var text = value.AsString()?.ToLowerInvariant();
        var clauses = value.Items().Select(ReadMatch).ToArray();
        return (kind, text) switch
        {
            ("equals", not null) => name => name == text,
            ("starts_with", not null) => name => name.StartsWith(text, StringComparison.Ordinal),
            ("ends_with", not null) => name => name.EndsWith(text, StringComparison.Ordinal),
            ("contains", not null) => name => name.Contains(text, StringComparison.Ordinal),
            ("regex", not null) => new Regex(value.AsString()!, RegexOptions.None, RegexTimeout).IsMatch,
            ("or", _) => name => clauses.Any(clause => clause(name)),
            ("and", _) => name => clauses.All(clause => clause(name)),
            _ => throw new FormatException($"its match '{kind}' is not understood."),
        };
    }

    private static PriceSchedule.Period ReadPeriod(JsonElement period)
    {
        var constraint = period.Get("constraint"u8);
        return new(
            ReadPrice(period.Get("prices"u8), 0),
            constraint.Get("start_date"u8).AsName() is { } day
                ? DateOnly.ParseExact(day, "yyyy-MM-dd", CultureInfo.InvariantCulture)
                : null,
            constraint.Get("start_time"u8).HasValue()
                ? (UtcTime(constraint.Get("start_time"u8)), UtcTime(constraint.Get("end_time"u8)))
                : null
        );
    }

    private static TimeOnly UtcTime(JsonElement time) =>
        TimeOnly.FromDateTime(
            DateTimeOffset
                .Parse($"2000-01-02T{time.AsString()}", CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal)
                .UtcDateTime
        );

    /// <summary>The prices for a prompt of this many tokens, leading on to those of the next tier.</summary>
    private static ModelPrice ReadPrice(JsonElement prices, long promptTokens)
    {
        var price = prices.IsObject() ? ModelPrice.Free : throw new FormatException("it has no prices.");
        foreach (var member in prices.Members())
        {
            if (
                PriceRates.All.FirstOrDefault(r => r.GenAiPricesName == member.Key()) is { } rate
                && (member.Value.HasValue() || rate.Name is nameof(ModelPrice.Input))
            )
            {
                var tier = member
                    .Value.Get("tiers"u8)
                    .Items()
                    .Where(t => Start(t) < promptTokens)
                    .OrderBy(Start)
                    .LastOrDefault();
                var value = tier.Get("price"u8).Or(member.Value.Get("base"u8)).Or(member.Value).AsDecimal();
                price = value is >= 0 and <= PriceRates.Max
                    ? rate.With(price, value.Value)
                    : throw new FormatException($"{member.Key()} is not a number from 0 to {PriceRates.Max}.");
            }
        }

        var next = prices
            .Members()
            .SelectMany(m => m.Value.Get("tiers"u8).Items())
            .Select(Start)
            .Where(start => start >= promptTokens)
            .Min();
        return next is { } above ? price with { LongContextAbove = above, LongContext = ReadPrice(prices, above + 1) } : price;

        static long? Start(JsonElement tier) =>
            tier.Get("start"u8).AsInteger() is >= 0 and < int.MaxValue and var start
                ? start
                : throw new FormatException("a tier has no start.");
    }

    private sealed record Seller(
        string Id,
        Regex? Api,
        string?[] Fallbacks,
        List<(Func<string, bool> Matches, PriceSchedule Prices)> Models
    );
}
