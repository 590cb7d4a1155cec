namespace Stakeout.Pricing;

/// <summary>Prices that apply from a day on, within certain hours of each day, or both. Days and hours are in UTC.</summary>
internal sealed record PricePeriod(ModelPrice Price, DateOnly? From = null, DailyHours? Hours = null)
{
    public bool Applies(DateTime utc)
    {
        var hasBegun = From is null || DateOnly.FromDateTime(utc) >= From;
        var isWithinHours = Hours is null || Hours.Contains(TimeOnly.FromDateTime(utc));
        return hasBegun && isWithinHours;
    }
}
