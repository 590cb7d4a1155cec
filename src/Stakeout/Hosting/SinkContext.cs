using Stakeout.Diagnostics;

namespace Stakeout.Hosting;

/// <summary>
/// What a sink is made from. Making one does no I/O, and throws <see cref="ArgumentException"/> for a wrong setting.
/// </summary>
internal sealed record SinkContext(
    IServiceProvider Services,
    StakeoutOptions Options,
    Variables Variables,
    FaultReporter Faults
);
