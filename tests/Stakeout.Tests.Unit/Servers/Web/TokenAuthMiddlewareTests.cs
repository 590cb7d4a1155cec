using System.Text;
using Microsoft.AspNetCore.Http;
using Stakeout.Servers.Web;

namespace Stakeout.Tests.Servers.Web;

public sealed class TokenAuthMiddlewareTests
{
    private const string Token = "open:sesame";

    private readonly DefaultHttpContext _context = new() { Request = { Host = new("localhost"), Path = "/api/runs" } };
    private readonly List<HttpContext> _passed = [];

    [Theory]
    [InlineData("localhost:5000")]
    [InlineData("app.localhost")]
    [InlineData("127.0.0.1")]
    [InlineData("[::1]:5000")]
    [InlineData("RUNS.test")]
    public async Task A_local_or_allowed_host_name_passes(string host)
    {
        _context.Request.Host = new(host);

        await CheckAsync(token: null, allowedHosts: ["runs.test"]);

        Assert.Single(_passed);
    }

    [Theory]
    [InlineData("/api/runs")]
    [InlineData("/health")]
    public async Task Another_host_name_is_refused_even_with_the_token(string path)
    {
        _context.Request.Host = new("localhost.other.test");
        _context.Request.Path = path;
        _context.Request.Headers.Authorization = $"Bearer {Token}";

        await CheckAsync(Token);

        Assert.Empty(_passed);
        Assert.Equal(StatusCodes.Status400BadRequest, _context.Response.StatusCode);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task The_refusal_names_the_option_only_where_the_command_has_it(bool hasOption)
    {
        _context.Request.Host = new("other.test");

        var answer = await CheckAsync(token: null, allowedHosts: hasOption ? [] : null);

        Assert.Equal(hasOption, answer.Contains("--allowed-host", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("Bearer")]
    [InlineData("bearer")]
    public async Task The_token_passes_as_a_bearer(string scheme)
    {
        _context.Request.Headers.Authorization = $"{scheme} {Token}";

        await CheckAsync(Token);

        Assert.Single(_passed);
    }

    [Fact]
    public async Task The_token_passes_as_anyones_password()
    {
        _context.Request.Headers.Authorization = $"Basic {Convert.ToBase64String(Encoding.UTF8.GetBytes($"ann:{Token}"))}";

        await CheckAsync(Token);

        Assert.Single(_passed);
    }

    [Theory]
    [InlineData(null)]
    [InlineData("Bearer")]
    [InlineData("Bearer open")]
    [InlineData("Bearer OPEN:SESAME")]
    [InlineData("Basic not-base64!")]
    [InlineData($"Digest {Token}")]
    public async Task Anything_else_is_asked_for_the_token(string? authorization)
    {
        _context.Request.Headers.Authorization = authorization;

        await CheckAsync(Token);

        Assert.Empty(_passed);
        Assert.Equal(StatusCodes.Status401Unauthorized, _context.Response.StatusCode);
        Assert.StartsWith("Basic realm=", _context.Response.Headers.WWWAuthenticate.ToString());
    }

    [Fact]
    public async Task The_health_check_needs_no_token()
    {
        _context.Request.Path = JsonApi.HealthPath;

        await CheckAsync(Token);

        Assert.Single(_passed);
    }

    /// <summary>Returns the response's body.</summary>
    private async Task<string> CheckAsync(string token, string[] allowedHosts = null)
    {
        using var body = new MemoryStream();
        _context.Response.Body = body;
        await new TokenAuthMiddleware(token, sendToken: null, allowedHosts).CheckAsync(_context, Pass);
        await _context.Response.CompleteAsync();
        return Encoding.UTF8.GetString(body.ToArray());
    }

    private Task Pass(HttpContext context)
    {
        _passed.Add(context);
        return Task.CompletedTask;
    }
}
