using System.Net;
using System.Net.Http.Json;
using System.Text;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Stakeout.Privacy;
using Stakeout.Providers;
using Yarp.ReverseProxy.Forwarder;

namespace Stakeout.Servers.Proxy;

/// <summary>
/// Passes requests on through a handler, and answers back, as they arrive. Only the headers of one hop, and Host, change.
/// </summary>
internal sealed class Forwarder(HttpMessageHandler handler) : IDisposable
{
    // How long a model may think, or an event stream stay quiet, is for the client to say.
    private static readonly ForwarderRequestConfig Config = new()
    {
        ActivityTimeout = TimeSpan.FromDays(20),
        Version = HttpVersion.Version20,
        VersionPolicy = HttpVersionPolicy.RequestVersionOrLower,
    };

    private readonly HttpMessageInvoker _client = new(handler);

    /// <summary>Headers are Latin-1 on both sides, in which any byte passes as it is.</summary>
    public static SocketsHttpHandler CreateTransport() =>
        new()
        {
            AllowAutoRedirect = false,
            UseCookies = false,
            ActivityHeadersPropagator = null,
            EnableMultipleHttp2Connections = true,
            PooledConnectionLifetime = TimeSpan.FromMinutes(10),
            RequestHeaderEncodingSelector = (_, _) => Encoding.Latin1,
            ResponseHeaderEncodingSelector = (_, _) => Encoding.Latin1,
        };

    /// <summary>The path and query as the client wrote them.</summary>
    public static string TargetOf(HttpContext context) => context.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget;

    /// <summary>An error in the form that model SDKs show.</summary>
    public static HttpContent Error(string type, string message) =>
        JsonContent.Create(new { Error = new { Type = type, Message = Secrets.Redact(message) } });

    public static Task RefuseAsync(HttpContext context, int status, string type, string message)
    {
        context.Response.StatusCode = status;
        context.Response.ContentType = "application/json";
        return Error(type, message).CopyToAsync(context.Response.Body);
    }

    /// <summary>Returns what broke the exchange off, if anything.</summary>
    public async Task<Exception?> ForwardAsync(HttpContext context, Uri target)
    {
        var forwarder = context.RequestServices.GetRequiredService<IHttpForwarder>();
        var origin = target.GetLeftPart(UriPartial.Authority);
        var error = await forwarder.SendAsync(context, origin, _client, Config, new Destination(target));
        if (error == ForwarderError.None)
        {
            return null;
        }

        return context.GetForwarderErrorFeature()?.Exception ?? new HttpRequestException($"{error}");
    }

    /// <summary>As <see cref="ForwardAsync"/>, and says to both the client and the log why an upstream gave no answer.</summary>
    public async Task<Exception?> ForwardOrExplainAsync(HttpContext context, Uri target, ILogger logger)
    {
        var error = await ForwardAsync(context, target);
        if (error is null or OperationCanceledException)
        {
            return error;
        }

        var hasBegunAnswer = context.Response.HasStarted;
        var whatHappened = hasBegunAnswer ? "broke off its answer" : "gave no answer";
        var message = $"{UrlPaths.Endpoint(target)} {whatHappened}: {error.GetBaseException().Message}";
        ProxyLog.UpstreamFailed(logger, message);
        if (!hasBegunAnswer)
        {
            await RefuseAsync(context, StatusCodes.Status502BadGateway, "upstream_unreachable", message);
        }

        return error;
    }

    public void Dispose() => _client.Dispose();

    private sealed class Destination(Uri target) : HttpTransformer
    {
        public override async ValueTask TransformRequestAsync(
            HttpContext httpContext,
            HttpRequestMessage proxyRequest,
            string destinationPrefix,
            CancellationToken cancellationToken
        )
        {
            // Not YARP's default transformer, which adds X-Forwarded headers.
            await base.TransformRequestAsync(httpContext, proxyRequest, destinationPrefix, cancellationToken);
            proxyRequest.RequestUri = target;
            proxyRequest.Headers.Host = null;
        }
    }
}
