using System.Buffers.Text;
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
        if (!AnswersTo(context.Request.Host.Host))
        {
            var otherFix = allowedHosts is null ? "" : ", or start it with --allowed-host NAME";
            var advice = $"This server does not answer to that host name. Use its address{otherFix}.";
            return context.RefuseAsync(StatusCodes.Status400BadRequest, advice);
        }

        if (MayPass(context.Request))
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

    private static string OfferedToken(HttpRequest request)
    {
        if (!AuthenticationHeaderValue.TryParse(request.Headers.Authorization, out var header) || header.Parameter is null)
        {
            return "";
        }

        switch (header.Scheme.ToLowerInvariant())
        {
            case "bearer":
                return header.Parameter;
            case "basic" when Base64.IsValid(header.Parameter):
                var nameAndPassword = Encoding.UTF8.GetString(Convert.FromBase64String(header.Parameter));
                return nameAndPassword.Split(':', 2)[^1];
            default:
                return "";
        }
    }

    private bool AnswersTo(string host) =>
        Access.IsLocalName(host) || allowedHosts?.Contains(host, StringComparer.OrdinalIgnoreCase) == true;

    private bool MayPass(HttpRequest request)
    {
        if (_tokenHash is null || request.Path == JsonApi.HealthPath)
        {
            return true;
        }

        // Hashes have one length, so the time taken tells nothing of the token's.
        return CryptographicOperations.FixedTimeEquals(_tokenHash, Hash(OfferedToken(request)));
    }
}
