namespace Stakeout;

/// <summary>Times as records hold them: in UTC and to the microsecond, which every store keeps exactly.</summary>
internal static class RecordTime
{
    public static DateTimeOffset From(DateTimeOffset time) =>
        time.ToUniversalTime().AddTicks(-(time.UtcTicks % TimeSpan.TicksPerMicrosecond));

    public static DateTimeOffset? From(DateTimeOffset? time) => time is { } known ? From(known) : null;
}
