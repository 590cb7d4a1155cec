namespace Stakeout.Pricing;

/// <summary>A model's prices over time. The last period that applies wins; the first is the fallback.</summary>
internal sealed class PriceSchedule(PricePeriod[] periods)
{
    public static PriceSchedule Always(ModelPrice price) => new([new PricePeriod(price)]);

    public ModelPrice At(DateTimeOffset time)
    {
        for (var i = periods.Length - 1; i > 0; i--)
        {
            if (periods[i].Applies(time.UtcDateTime))
            {
                return periods[i].Price;
            }
        }

        return periods[0].Price;
    }
}
