using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;
using Stakeout.Diagnostics;
using Stakeout.Http;

namespace Stakeout.Servers.Proxy;

/// <summary>Forwards every request to its upstream.</summary>
/// <remarks>The handler records those that are model calls, in the run that this makes current.</remarks>
internal sealed class ModelProxy(
    Upstreams upstreams,
    HttpMessageHandler handler,
    HttpRecorder? http,
    string runName,
    TimeSpan idle,
    ILogger logger
) : IDisposable
{
    private readonly Forwarder _forwarder = new(handler);
    private readonly ProxyRuns? _runs = http is null ? null : new(http.Recorder, runName, idle);

    public Task AnswerAsync(HttpContext context)
    {
        if (upstreams.Resolve(Forwarder.TargetOf(context)) is not { } target)
        {
            var paths = string.Join(" and ", upstreams.ByPrefix.Keys.Select(prefix => prefix + "/"));
            var advice = $"This proxy forwards only paths under {paths}. Use it as a base URL, not as HTTP_PROXY.";
            return Forwarder.RefuseAsync(context, StatusCodes.Status404NotFound, "no_upstream", advice);
        }

        if (_runs is null || !MayBeModelCall(context.Request.Method, target))
        {
            return ForwardAsync(context, target);
        }

        return _runs.RecordAsync(context.Request.Headers, () => ForwardAsync(context, target));
    }

    public void Dispose()
    {
        _runs?.Dispose();
        _forwarder.Dispose();
    }

    // They are addressed to the proxy, and name the user's users.
    private static void RemoveOwnHeaders(IHeaderDictionary headers)
    {
        var own = headers.Keys.Where(name => name.StartsWith(ProxyRuns.HeaderPrefix, StringComparison.OrdinalIgnoreCase));
        foreach (var name in own.ToList())
        {
            headers.Remove(name);
        }
    }

    private bool MayBeModelCall(string method, Uri target)
    {
        using var probe = new HttpRequestMessage(new HttpMethod(method), target) { Content = new ByteArrayContent([]) };
        return http?.DialectFor(probe) is not null;
    }

    /// <summary>Returns how the call failed, if it did.</summary>
    private async Task<Failure?> ForwardAsync(HttpContext context, Uri target)
    {
        RemoveOwnHeaders(context.Request.Headers);
        if (await _forwarder.ForwardOrExplainAsync(context, target, logger) is { } error)
        {
            return Failure.From(error) with { Stack = null };
        }

        var status = context.Response.StatusCode;
        if (status >= StatusCodes.Status400BadRequest)
        {
            return new Failure(RecordStatus.Failed, $"{status}", $"The last call ended with status {status}.");
        }

        return null;
    }
}
