using System.Globalization;
using Stakeout.Providers;

namespace Stakeout.Pricing;

/// <summary>The table in prices.txt, whose header describes its format.</summary>
internal static class BuiltInPrices
{
    // Closed models cost about the same wherever they are served. Open weights on an unknown host may well be free.
    private static readonly (string Prefix, string Seller)[] ClosedModels =
    [
        ("gpt-oss", ""),
        ("gpt-", "openai"),
        ("o1", "openai"),
        ("o3", "openai"),
        ("o4", "openai"),
        ("text-embedding-", "openai"),
        ("claude-", "anthropic"),
        ("gemini-", "google"),
        ("grok-", "x-ai"),
    ];

    private static readonly Dictionary<(string Seller, string Model), PriceSchedule> Table = Load();

    /// <summary>The provider's id in price lists.</summary>
    public static string Seller(string provider) =>
        provider switch
        {
            ProviderNames.AzureOpenAI or ProviderNames.AzureInference => "azure",
            ProviderNames.Bedrock => "aws",
            ProviderNames.Gemini or ProviderNames.Vertex => "google",
            ProviderNames.XAI => "x-ai",
            "mistral_ai" => "mistral",
            _ => provider,
        };

    public static string? MakerOfClosedModel(string model) =>
        ClosedModels.FirstOrDefault(m => model.StartsWith(m.Prefix, StringComparison.Ordinal)).Seller is { Length: > 0 } seller
            ? seller
            : null;

    /// <summary>With no seller, only closed models are found, at their makers' prices.</summary>
    public static PriceSchedule? Find(string? seller, string model)
    {
        string[] names = [.. ModelNames.Candidates(model)];
        return names
            .Select(name => Table.GetValueOrDefault((seller ?? "", name)))
            .Concat(
                names
                    .Where(_ => seller != "aws")
                    .Select(ModelNames.WithoutMaker)
                    .Select(name => Table.GetValueOrDefault((MakerOfClosedModel(name) ?? "", name)))
            )
            .FirstOrDefault(found => found is not null);
    }

    private static Dictionary<(string, string), PriceSchedule> Load()
    {
        using var reader = new StreamReader(typeof(BuiltInPrices).Assembly.GetManifestResourceStream("prices.txt")!);
        Dictionary<(string, string), PriceSchedule> table = [];
        var seller = "";
        while (reader.ReadLine() is { } line)
        {
            if (line is ['[', .. var name, ']'])
            {
                seller = name;
            }
            else if (line is not ("" or ['#', ..]))
            {
                var fields = line.Split(' ', 2);
                var schedule = new PriceSchedule([.. fields[1].Split(" ; ").Select(ReadPeriod)]);
                foreach (var model in fields[0].Split(','))
                {
                    table[(seller, model)] = schedule;
                }
            }
        }

        return table;
    }

    private static PriceSchedule.Period ReadPeriod(string text)
    {
        var (word, rest) = text.Split(' ', 3) is [var first, var second, var others]
            ? ((first, second), others)
            : (("", ""), text);
        return word switch
        {
            ("from", var day) => new(ReadPrice(rest), From: DateOnly.Parse(day, CultureInfo.InvariantCulture)),
            ("during", var hours) => new(
                ReadPrice(rest),
                Hours: (
                    TimeOnly.Parse(hours[..5], CultureInfo.InvariantCulture),
                    TimeOnly.Parse(hours[6..], CultureInfo.InvariantCulture)
                )
            ),
            _ => new(ReadPrice(text)),
        };
    }

    private static ModelPrice ReadPrice(string text)
    {
        var tiers = text.Split(" above ", 2);
        var price = tiers[0]
            .Split(' ')
            .Select(rate => rate.Split('='))
            .Aggregate(ModelPrice.Free, (sofar, rate) =>
                PriceRates.Named(rate[0])!.With(sofar, decimal.Parse(rate[1], CultureInfo.InvariantCulture))
            );
        return tiers is [_, var longer] && longer.Split(' ', 2) is [var above, var rates]
            ? price with
            {
                LongContextAbove = long.Parse(above, CultureInfo.InvariantCulture),
                LongContext = ReadPrice(rates),
            }
            : price;
    }
}
