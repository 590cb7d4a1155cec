using System.Runtime.InteropServices;
using Stakeout.Http;
using Stakeout.Providers;

namespace Stakeout.Hook;

/// <summary>Under <c>stakeout ci</c>, sends model calls to the tool's server, and when offline every other request that is not allowed.</summary>
internal sealed class GateDetour(Uri server, string key, string[]? allowedHosts) : HttpEvents
{
    /// <summary>Null outside a gate, and in the SDK's own processes, whose restore and build are not the program's doing.</summary>
    public static GateDetour? FromEnvironment() =>
        Environment.GetEnvironmentVariable(GateProtocol.Variable)?.Split(' ') is [var server, var key, var hosts]
        && !AppContext.BaseDirectory.StartsWith(
            Path.GetFullPath("../../../sdk/", RuntimeEnvironment.GetRuntimeDirectory()),
            StringComparison.OrdinalIgnoreCase
        )
            ? new(new(server), key, hosts == GateProtocol.AnyHost ? null : hosts.Split(','))
            : null;

    protected override bool IsWanted(HttpRequestMessage request) =>
        request.RequestUri is { IsAbsoluteUri: true } url
        && url.Authority != server.Authority
        && (
            (request.Method == HttpMethod.Post && ModelPaths.IsAny(url.AbsolutePath.AsSpan().TrimEnd('/')))
            || allowedHosts?.Contains(url.Host, StringComparer.OrdinalIgnoreCase) == false
        );

    protected override void OnSending(HttpRequestMessage request)
    {
        request.Headers.Remove(GateProtocol.Header);
        request.Headers.TryAddWithoutValidation(
            GateProtocol.Header,
            $"{key} {request.RequestUri!.GetComponents(UriComponents.SchemeAndServer, UriFormat.UriEscaped)}"
        );
        (request.RequestUri, request.Version, request.VersionPolicy) = (
            new(server.GetLeftPart(UriPartial.Authority) + request.RequestUri.PathAndQuery),
            new(1, 1),
            HttpVersionPolicy.RequestVersionOrLower
        );
    }

    protected override void OnAnswered(HttpRequestMessage request, HttpResponseMessage? response, Exception? error)
    {
        if (
            request.RequestUri?.Authority == server.Authority
            && request.Headers.TryGetValues(GateProtocol.Header, out var values)
        )
        {
            request.RequestUri = new(values.First()[(key.Length + 1)..] + request.RequestUri.PathAndQuery);
            request.Headers.Remove(GateProtocol.Header);
        }
    }
}
