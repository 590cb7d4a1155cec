namespace Stakeout.Collector.Receiving;

/// <summary>A request would fit, but others use the memory now.</summary>
internal sealed class BusyException() : Exception("The collector is busy. Try again shortly.");
