using System.Net;
using System.Runtime.InteropServices;
using Stakeout.Http;
using Stakeout.Providers;

namespace Stakeout.Capture;

/// <summary>Under <c>stakeout ci</c>, sends model calls to the tool's server, and when offline all that is not allowed.</summary>
/// <param name="server">The tool's server.</param>
/// <param name="key">Shows the server that a request comes from the program that it started.</param>
/// <param name="allowedHosts">Where other requests may still go; null for anywhere.</param>
internal sealed class GateDetour(Uri server, string key, string[]? allowedHosts) : HttpEvents
{
    /// <summary>Null outside a gate, and in the SDK's own processes, whose restore and build are not the program's doing.</summary>
    public static GateDetour? FromEnvironment()
    {
        var setting = Environment.GetEnvironmentVariable(GateProtocol.Variable);
        if (setting?.Split(' ') is not [var server, var key, var hosts] || IsSdkProcess())
        {
            return null;
        }

        var allowedHosts = hosts == GateProtocol.AnyHost ? null : hosts.Split(',');
        return new GateDetour(new Uri(server), key, allowedHosts);
    }

    protected override bool IsWanted(HttpRequestMessage request)
    {
        if (request.RequestUri is not { IsAbsoluteUri: true } url || url.Authority == server.Authority)
        {
            return false;
        }

        var isModelCall = request.Method == HttpMethod.Post && ModelPaths.IsAny(url.AbsolutePath.AsSpan().TrimEnd('/'));
        var isAllowed = allowedHosts is null || allowedHosts.Contains(url.Host, StringComparer.OrdinalIgnoreCase);
        return isModelCall || !isAllowed;
    }

    protected override void OnSending(HttpRequestMessage request)
    {
        var url = request.RequestUri!;
        var origin = url.GetComponents(UriComponents.SchemeAndServer, UriFormat.UriEscaped);
        request.Headers.Remove(GateProtocol.Header);
        request.Headers.TryAddWithoutValidation(GateProtocol.Header, $"{key} {origin}");

        request.RequestUri = new Uri(server.GetLeftPart(UriPartial.Authority) + url.PathAndQuery);
        request.Version = HttpVersion.Version11;
        request.VersionPolicy = HttpVersionPolicy.RequestVersionOrLower;
    }

    // The app gets its own address back, since it may send the request again.
    protected override void OnAnswered(HttpRequestMessage request, HttpResponseMessage? response, Exception? error)
    {
        var url = request.RequestUri;
        if (url?.Authority != server.Authority || !request.Headers.TryGetValues(GateProtocol.Header, out var values))
        {
            return;
        }

        var origin = values.First()[(key.Length + 1)..];
        request.RequestUri = new Uri(origin + url.PathAndQuery);
        request.Headers.Remove(GateProtocol.Header);
    }

    private static bool IsSdkProcess()
    {
        var sdkFolder = Path.GetFullPath("../../../sdk/", RuntimeEnvironment.GetRuntimeDirectory());
        return AppContext.BaseDirectory.StartsWith(sdkFolder, StringComparison.OrdinalIgnoreCase);
    }
}
