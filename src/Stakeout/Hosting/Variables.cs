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

    /// <summary>The pairs in <c>OTEL_RESOURCE_ATTRIBUTES</c>.</summary>
    public Dictionary<string, string> ResourceAttributes()
    {
        Dictionary<string, string> attributes = [];
        foreach (var attribute in this["OTEL_RESOURCE_ATTRIBUTES"]?.Split(',') ?? [])
        {
            if (attribute.Split('=', 2, StringSplitOptions.TrimEntries) is [{ Length: > 0 } key, { Length: > 0 } value])
            {
                attributes[key] = Uri.UnescapeDataString(value);
            }
        }

        return attributes;
    }
}
