using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;
using Stakeout.Diagnostics;
using Stakeout.Http;

namespace Stakeout.Servers.Proxy;

/// <summary>Forwards every request to its upstream. The handler records those that are model calls, in the run that this makes current.</summary>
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
            return Forwarder.RefuseAsync(
                context,
                StatusCodes.Status404NotFound,
                "no_upstream",
                $"This proxy forwards only paths under {string.Join(" and ", upstreams.ByPrefix.Keys.Select(prefix => prefix + "/"))}. Use it as a base URL, not as HTTP_PROXY."
            );
        }

        using var probe = new HttpRequestMessage(new(context.Request.Method), target) { Content = new ByteArrayContent([]) };
        return _runs is not null && http!.DialectFor(probe) is not null
            ? _runs.RecordAsync(context.Request.Headers, () => ForwardAsync(context, target))
            : ForwardAsync(context, target);
    }

    public void Dispose()
    {
        _runs?.Dispose();
        _forwarder.Dispose();
    }

    private async Task<Failure?> ForwardAsync(HttpContext context, Uri target)
    {
        // They are addressed to the proxy, and name the user's users.
        context
            .Request.Headers.Keys.Where(name => name.StartsWith(ProxyRuns.HeaderPrefix, StringComparison.OrdinalIgnoreCase))
            .ToList()
            .ForEach(name => context.Request.Headers.Remove(name));
        return await _forwarder.ForwardOrExplainAsync(context, target, logger) is { } error
                ? Failure.From(error) with
                {
                    Stack = null,
                }
            : context.Response.StatusCode is >= 400 and var status
                ? new(RecordStatus.Failed, $"{status}", $"The last call ended with status {status}.")
            : null;
    }
}
