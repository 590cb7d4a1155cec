namespace Stakeout.Pricing;

/// <summary>A model's prices over time. The last period that applies wins; the first is the fallback.</summary>
internal sealed record PriceSchedule(List<PriceSchedule.Period> Periods)
{
    public static PriceSchedule Always(ModelPrice price) => new([new(price)]);

    public ModelPrice At(DateTimeOffset time)
    {
        for (var i = Periods.Count - 1; i > 0; i--)
        {
            if (Periods[i].Applies(time.UtcDateTime))
            {
                return Periods[i].Price;
            }
        }

        return Periods[0].Price;
    }

    /// <summary>Prices from a day on, or within daily UTC hours that may cross midnight.</summary>
    internal sealed record Period(ModelPrice Price, DateOnly? From = null, (TimeOnly Start, TimeOnly End)? Hours = null)
    {
        public bool Applies(DateTime utc) =>
            !(DateOnly.FromDateTime(utc) < From)
            && (Hours is not var (start, end) || TimeOnly.FromDateTime(utc).IsBetween(start, end));
    }
}
