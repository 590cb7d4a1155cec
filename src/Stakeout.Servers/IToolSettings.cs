using Microsoft.Extensions.Configuration;

namespace Stakeout.Servers;

/// <summary>The user's settings, as the servers need them.</summary>
internal interface IToolSettings
{
    /// <summary>What <see cref="CreateMonitor"/> reads.</summary>
    IConfiguration Configuration { get; }

    StakeoutOptions Options { get; }

    /// <summary>A monitor for traffic that the tool sees on another program's behalf.</summary>
    StakeoutMonitor CreateMonitor(Action<StakeoutOptions> configure);
}
