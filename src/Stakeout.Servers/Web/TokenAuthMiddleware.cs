using System.Net.Http.Headers;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Http;
using Stakeout.Collector.Receiving;
using Stakeout.Dashboard;

namespace Stakeout.Servers.Web;

/// <summary>Stands before everything that a server of the tool offers: the Host header first, then the token.</summary>
internal sealed class TokenAuthMiddleware(string? token, string[]? allowedHosts)
{
    private readonly byte[]? _tokenHash = token is null ? null : Hash(token);

    public Task CheckAsync(HttpContext context, RequestDelegate next)
    {
        var host = context.Request.Host.Host;
        if (!Access.IsLocalName(host) && allowedHosts?.Contains(host, StringComparer.OrdinalIgnoreCase) != true)
        {
            return context.RefuseAsync(
                StatusCodes.Status400BadRequest,
                $"This server does not answer to that host name. Use its address{(allowedHosts is null ? "" : ", or start it with --allowed-host NAME")}."
            );
        }

        if (
            _tokenHash is null
            || context.Request.Path == JsonApi.HealthPath
            || CryptographicOperations.FixedTimeEquals(_tokenHash, Hash(Offered(context.Request)))
        )
        {
            return next(context);
        }

        // So that a browser asks for it.
        context.Response.Headers.WWWAuthenticate =
            "Basic realm=\"Stakeout: any name, and the token as the password\", charset=\"UTF-8\"";
        return context.RefuseAsync(
            StatusCodes.Status401Unauthorized,
            "This server needs its token: as Authorization: Bearer TOKEN, or in a browser as the password."
        );
    }

    private static byte[] Hash(string text) => SHA256.HashData(Encoding.UTF8.GetBytes(text));

    private static string Offered(HttpRequest request) =>
        !AuthenticationHeaderValue.TryParse(request.Headers.Authorization, out var header) || header.Parameter is not { } value
            ? ""
            : header.Scheme.ToLowerInvariant() switch
            {
                "bearer" => value,
                "basic" when System.Buffers.Text.Base64.IsValid(value) => Encoding
                    .UTF8.GetString(Convert.FromBase64String(value))
                    .Split(':', 2)[^1],
                _ => "",
            };
}
