using System.Net;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Stakeout.Dashboard;

/// <summary>Who may see a dashboard inside an app.</summary>
internal static class Access
{
    /// <summary>Any other name could be another site's, pointed at this machine so that its pages can read ours.</summary>
    public static bool IsLocalName(string host) =>
        host.Equals("localhost", StringComparison.OrdinalIgnoreCase)
        || host.EndsWith(".localhost", StringComparison.OrdinalIgnoreCase)
        || IPAddress.TryParse(host, out _);

    /// <summary>Null to let the request in. Where the endpoint has a policy, ASP.NET Core has enforced it already.</summary>
    public static string? RefusalFor(HttpContext context)
    {
        var metadata = context.GetEndpoint()!.Metadata;
        var hasPolicy =
            metadata.GetMetadata<IAllowAnonymous>() is null
            && (metadata.GetMetadata<IAuthorizeData>() is not null || metadata.GetMetadata<AuthorizationPolicy>() is not null);
        return
            hasPolicy
            || (
                context.RequestServices.GetService<IHostEnvironment>()?.IsDevelopment() == true
                && IsLocalName(context.Request.Host.Host)
            )
            ? null
            : "Outside Development on localhost, Stakeout's dashboard needs an authorization policy: app.MapStakeoutDashboard().RequireAuthorization(\"YourPolicy\").";
    }
}
