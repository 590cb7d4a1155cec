using System.Buffers.Text;
using System.Net.Http.Headers;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Http;
using Stakeout.Collector.Receiving;
using Stakeout.Dashboard;

namespace Stakeout.Servers.Web;

/// <summary>Stands before everything that a server of the tool offers: the Host header first, then the token.</summary>
/// <remarks>
/// The token opens everything, and the send token only the collector's ways in. Once either is set, only the health check
/// answers without one. So with a send token alone nobody can read: its holder could otherwise just leave it out.
/// </remarks>
internal sealed class TokenAuthMiddleware(string? token, string? sendToken, string[]? allowedHosts)
{
    private readonly byte[]? _tokenHash = token is null ? null : Hash(token);
    private readonly byte[]? _sendTokenHash = sendToken is null ? null : Hash(sendToken);

    public Task CheckAsync(HttpContext context, RequestDelegate next)
    {
        if (!AnswersTo(context.Request.Host.Host))
        {
            var otherFix = allowedHosts is null ? "" : ", or start it with --allowed-host NAME";
            var advice = $"This server does not answer to that host name. Use its address{otherFix}.";
            return RefuseAsync(context, StatusCodes.Status400BadRequest, advice);
        }

        var isOpen = (_tokenHash is null && _sendTokenHash is null) || context.Request.Path == JsonApi.HealthPath;
        if (isOpen)
        {
            return next(context);
        }

        var offered = Hash(OfferedToken(context.Request));
        var hasSendToken = Matches(_sendTokenHash, offered);
        if (Matches(_tokenHash, offered) || (hasSendToken && context.IsSending()))
        {
            return next(context);
        }

        if (_tokenHash is null && !context.IsSending())
        {
            const string Advice =
                "This server has only a token for sending. To read from it, start it with STAKEOUT_TOKEN too.";
            return RefuseAsync(context, StatusCodes.Status403Forbidden, Advice);
        }

        if (hasSendToken)
        {
            const string Advice =
                "This token can only send, with POST to OTLP's routes and /api/ingest. Use the full token here.";
            return RefuseAsync(context, StatusCodes.Status403Forbidden, Advice);
        }

        // So that a browser asks for it.
        context.Response.Headers.WWWAuthenticate =
            "Basic realm=\"Stakeout: any name, and the token as the password\", charset=\"UTF-8\"";
        return RefuseAsync(
            context,
            StatusCodes.Status401Unauthorized,
            "This server needs its token: as Authorization: Bearer TOKEN, or in a browser as the password."
        );
    }

    private static Task RefuseAsync(HttpContext context, int status, string message)
    {
        if (HttpMethods.IsPost(context.Request.Method))
        {
            context.CountTurnedAway(status, message);
        }

        return context.RefuseAsync(status, message);
    }

    // Hashes have one length, so the time taken tells nothing of the token's.
    private static bool Matches(byte[]? hash, byte[] offered) =>
        hash is not null && CryptographicOperations.FixedTimeEquals(hash, offered);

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
}
