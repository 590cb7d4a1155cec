using System.Net;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Stakeout.Dashboard;

/// <summary>Who may see a dashboard inside an app.</summary>
internal static class Access
{
    private const string NeedsPolicy =
        "Outside Development on localhost, Stakeout's dashboard needs an authorization policy: "
        + "app.MapStakeoutDashboard().RequireAuthorization(\"YourPolicy\").";

    /// <summary>Any other name could be another site's, pointed at this machine so that its pages can read ours.</summary>
    public static bool IsLocalName(string host) =>
        host.Equals("localhost", StringComparison.OrdinalIgnoreCase)
        || host.EndsWith(".localhost", StringComparison.OrdinalIgnoreCase)
        || IPAddress.TryParse(host, out _);

    /// <summary>Null to let the request in. Where the endpoint has a policy, ASP.NET Core has enforced it already.</summary>
    public static string? RefusalFor(HttpContext context)
    {
        if (HasPolicy(context.GetEndpoint()!.Metadata) || IsLocalDevelopment(context))
        {
            return null;
        }

        return NeedsPolicy;
    }

    private static bool HasPolicy(EndpointMetadataCollection metadata)
    {
        // AllowAnonymous switches every policy off.
        if (metadata.GetMetadata<IAllowAnonymous>() is not null)
        {
            return false;
        }

        return metadata.GetMetadata<IAuthorizeData>() is not null || metadata.GetMetadata<AuthorizationPolicy>() is not null;
    }

    private static bool IsLocalDevelopment(HttpContext context)
    {
        var environment = context.RequestServices.GetService<IHostEnvironment>();
        return environment is not null && environment.IsDevelopment() && IsLocalName(context.Request.Host.Host);
    }
}
