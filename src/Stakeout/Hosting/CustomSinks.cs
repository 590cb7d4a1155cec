using Microsoft.Extensions.DependencyInjection;
using Stakeout.Delivery;

namespace Stakeout.Hosting;

/// <summary>The app's own sinks, which are known by their type: in the status, in logs and in the spool.</summary>
internal static class CustomSinks
{
    public static SinkRegistration Register(IMonitorSink sink, Type type, string destination) =>
        new(Name: type.Name, Destination: $"{type} {destination}", sink);

    /// <summary>The class that the container will make for a service, as far as its registration tells.</summary>
    public static Type ExpectedType(IServiceCollection services, Type serviceType)
    {
        var registration = services.LastOrDefault(service => service.ServiceType == serviceType && !service.IsKeyedService);
        return registration?.ImplementationType ?? serviceType;
    }
}
