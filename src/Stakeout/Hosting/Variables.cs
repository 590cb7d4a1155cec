using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;

namespace Stakeout.Hosting;

/// <summary>Environment variables, which a host's configuration may also supply. An empty one is not set.</summary>
internal sealed class Variables(IConfiguration? configuration)
{
    public string? this[string name]
    {
        get
        {
            var value = configuration?[name] ?? Environment.GetEnvironmentVariable(name);
            return string.IsNullOrWhiteSpace(value) ? null : value.Trim();
        }
    }

    public static Variables Of(IServiceProvider services) => new(services.GetService<IConfiguration>());
}
