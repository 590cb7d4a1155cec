namespace Stakeout.Delivery;

/// <summary>A wait before another try. The default is no wait.</summary>
/// <param name="Since">The timestamp at which it began.</param>
/// <param name="Length">How long it lasts.</param>
internal readonly record struct Pause(long Since, TimeSpan Length)
{
    public static Pause None => default;

    public bool IsOver(TimeProvider time) => this == None || time.GetElapsedTime(Since) >= Length;
}
