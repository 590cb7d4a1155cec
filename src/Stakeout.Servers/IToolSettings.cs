using Microsoft.Extensions.Configuration;

namespace Stakeout.Servers;

/// <summary>The user's settings, as the servers need them.</summary>
internal interface IToolSettings
{
    /// <summary>What <see cref="CreateMonitor"/> reads.</summary>
    IConfiguration Configuration { get; }

    StakeoutOptions Options { get; }

    /// <summary>A monitor for traffic that the tool sees on another program's behalf.</summary>
    /// <param name="configure">Has the last word on the settings.</param>
    /// <param name="onlySink">Takes the place of the sinks that the settings name.</param>
    StakeoutMonitor CreateMonitor(Action<StakeoutOptions> configure, IMonitorSink? onlySink = null);
}
