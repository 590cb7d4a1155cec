using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Stakeout.Dashboard;
using Stakeout.Pricing;
using Stakeout.Storage;

namespace Stakeout;

/// <summary>Adds the dashboard to an ASP.NET Core app.</summary>
public static class DashboardExtensions
{
    /// <summary>Serves the dashboard at <c>/stakeout</c>.</summary>
    /// <inheritdoc cref="MapStakeoutDashboard(IEndpointRouteBuilder, string)" path="/returns"/>
    public static IEndpointConventionBuilder MapStakeoutDashboard(this IEndpointRouteBuilder endpoints) =>
        endpoints.MapStakeoutDashboard("/stakeout");

    /// <summary>Serves the dashboard at a path, over the store that the app's monitor writes to.</summary>
    /// <returns>
    /// Its endpoints. Outside Development they refuse everyone until you call <c>RequireAuthorization</c> on this.
    /// </returns>
    /// <exception cref="InvalidOperationException"><c>AddStakeout()</c> was not called.</exception>
    public static IEndpointConventionBuilder MapStakeoutDashboard(this IEndpointRouteBuilder endpoints, string path)
    {
        ArgumentNullException.ThrowIfNull(endpoints);
        ArgumentNullException.ThrowIfNull(path);

        var monitor = endpoints.ServiceProvider.GetService<StakeoutMonitor>();
        if (monitor is null)
        {
            throw new InvalidOperationException("MapStakeoutDashboard() needs services.AddStakeout().");
        }

        // A monitor that is disabled has no recorder.
        var prices = monitor.Recorder?.Prices ?? new PriceBook(new());
        var time = monitor.Recorder?.Time ?? TimeProvider.System;
        var site = new DashboardSite(path, monitor.Store as MonitorStore, prices, time) { RefusalFor = Access.RefusalFor };
        return site.MapTo(endpoints);
    }
}
