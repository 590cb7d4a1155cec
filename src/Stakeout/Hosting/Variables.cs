using Microsoft.Extensions.Configuration;

namespace Stakeout.Hosting;

/// <summary>Environment variables, which a host's configuration may also supply. An empty one is not set.</summary>
internal sealed class Variables(IConfiguration? configuration)
{
    public string? this[string name] =>
        (configuration?[name] ?? Environment.GetEnvironmentVariable(name))?.Trim() is { Length: > 0 } value ? value : null;
}
