namespace Stakeout.Pricing;

/// <summary>
/// The part of each day from <paramref name="Start"/> until just before <paramref name="End"/>. It may cross midnight.
/// </summary>
internal sealed record DailyHours(TimeOnly Start, TimeOnly End)
{
    public bool Contains(TimeOnly time) => time.IsBetween(Start, End);
}
