namespace Stakeout.Pricing;

/// <summary>Prices by seller and exact model name, as prices.txt lists them.</summary>
internal sealed class PriceTable(Dictionary<(string Seller, string Model), PriceSchedule> schedules)
{
    /// <summary>The table that ships with Stakeout. It is read when it is first needed.</summary>
    public static PriceTable BuiltIn { get; } = ReadBuiltIn();

    /// <summary>The seller's own price, or else a closed model's price at its maker.</summary>
    public PriceSchedule? Find(string? seller, string model)
    {
        var names = ModelNames.Candidates(model);
        foreach (var name in names)
        {
            if (FindExactly(seller, name) is { } atSeller)
            {
                return atSeller;
            }
        }

        // Bedrock's prices vary by region, so the maker's would only be a guess.
        if (seller == Sellers.Aws)
        {
            return null;
        }

        foreach (var name in names)
        {
            var makersName = ModelNames.WithoutMaker(name);
            if (FindExactly(Sellers.MakerOfClosedModel(makersName), makersName) is { } atMaker)
            {
                return atMaker;
            }
        }

        return null;
    }

    private PriceSchedule? FindExactly(string? seller, string name) =>
        seller is null ? null : schedules.GetValueOrDefault((seller, name));

    private static PriceTable ReadBuiltIn()
    {
        using var reader = new StreamReader(typeof(PriceTable).Assembly.GetManifestResourceStream("prices.txt")!);
        return PriceTableReader.Read(reader);
    }
}
