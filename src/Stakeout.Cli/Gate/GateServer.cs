using System.Collections.Concurrent;
using System.Security.Cryptography;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Stakeout.Hook;
using Stakeout.Testing;

namespace Stakeout.Cli.Gate;

/// <summary>Makes the requests that a gated program's hook hands over, through a cassette and a monitor.</summary>
internal sealed class GateServer : IDisposable
{
    private static readonly HashSet<string> OfOneHop = new(["Host", "Connection", "Keep-Alive", "Transfer-Encoding", "Content-Length", "Expect", GateProtocol.Header], StringComparer.OrdinalIgnoreCase);

    private readonly HttpMessageInvoker _client;

    /// <summary>With a list of hosts, a request that the cassette does not answer may go only to those.</summary>
    public GateServer(StakeoutMonitor monitor, Cassette cassette, string[]? allowedHosts) =>
        _client = new(monitor.CreateHandler(cassette.CreateHandler(new Guard(allowedHosts, Blocked) { InnerHandler = new SocketsHttpHandler { AllowAutoRedirect = false, UseCookies = false } })));

    /// <summary>Keeps other processes of the machine from sending requests through it.</summary>
    public string Key { get; } = RandomNumberGenerator.GetHexString(32);

    public ConcurrentQueue<string> Blocked { get; } = new();

    public ConcurrentQueue<string> Misses { get; } = new();

    public async Task AnswerAsync(HttpContext context)
    {
        if ($"{context.Request.Headers[GateProtocol.Header]}".Split(' ') is not [var key, var origin] || key != Key)
        {
            context.Response.StatusCode = StatusCodes.Status403Forbidden;
            return;
        }

        try
        {
            using var request = await ReadAsync(context, origin);
            using var response = await _client.SendAsync(request, context.RequestAborted);
            context.Response.StatusCode = (int)response.StatusCode;
            foreach (var (name, values) in response.Headers.NonValidated.Concat(response.Content.Headers.NonValidated).Where(header => !OfOneHop.Contains(header.Key)))
            {
                context.Response.Headers[name] = values.ToArray();
            }

            await (await response.Content.ReadAsStreamAsync(context.RequestAborted)).CopyToAsync(context.Response.Body, context.RequestAborted);
        }
        catch (StakeoutTestException miss)
        {
            // A status that no SDK retries.
            Misses.Enqueue(miss.Message);
            context.Response.StatusCode = StatusCodes.Status400BadRequest;
            await context.Response.WriteAsJsonAsync(new { Error = new { Type = "no_recording", Message = "stakeout ci has no recording of this call." } });
        }
        catch (Exception e) when (e is HttpRequestException or IOException or OperationCanceledException)
        {
            context.Abort();
        }
    }

    public void Dispose() => _client.Dispose();

    private static async Task<HttpRequestMessage> ReadAsync(HttpContext context, string origin)
    {
        var body = new MemoryStream();
        await context.Request.Body.CopyToAsync(body, context.RequestAborted);
        var request = new HttpRequestMessage(new(context.Request.Method), origin + context.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget) { Content = body.Length == 0 ? null : new ByteArrayContent(body.ToArray()) };
        foreach (var (name, values) in context.Request.Headers.Where(header => !OfOneHop.Contains(header.Key)))
        {
            _ = request.Headers.TryAddWithoutValidation(name, values.AsEnumerable()) || request.Content?.Headers.TryAddWithoutValidation(name, values.AsEnumerable()) == true;
        }

        return request;
    }

    private sealed class Guard(string[]? allowedHosts, ConcurrentQueue<string> blocked) : DelegatingHandler
    {
        protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken)
        {
            if (allowedHosts?.Contains(request.RequestUri!.Host, StringComparer.OrdinalIgnoreCase) == false)
            {
                blocked.Enqueue($"{request.Method} {request.RequestUri!.GetComponents(UriComponents.SchemeAndServer, UriFormat.UriEscaped)}");
                throw new HttpRequestException("The gate is offline.");
            }

            return base.SendAsync(request, cancellationToken);
        }
    }
}
