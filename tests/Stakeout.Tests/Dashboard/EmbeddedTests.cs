using System.Text.Encodings.Web;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace Stakeout.Tests.Dashboard;

[Collection(typeof(Alone))]
public sealed class EmbeddedTests
{
    private static readonly string[] Views =
    [
        "",
        "?text=lamp&model=gpt-4o",
        "run?id=aa01",
        "run?id=bb01",
        "thread?id=t-aa01",
        "nodes",
        "node?kind=tool&step=refund",
        "cost",
        "compare",
        "compare?a=aa01&b=aa02",
    ];

    [Theory]
    [InlineData("Development", "none", "localhost", null, 200)]
    [InlineData("Development", "none", "other.example.test", null, 403)]
    [InlineData("Production", "none", "localhost", "admin", 403)]
    [InlineData("Production", "anonymous", "localhost", null, 403)]
    [InlineData("Production", "policy", "app.example.test", null, 401)]
    [InlineData("Production", "policy", "app.example.test", "guest", 403)]
    [InlineData("Production", "policy", "app.example.test", "admin", 200)]
    public async Task Outside_Development_only_a_policy_lets_anyone_in(
        string environment,
        string guard,
        string host,
        string? user,
        int status
    )
    {
        using var database = await ShopDatabase.CreateAsync("sqlite");
        await using var app = Build(database, environment);
        var dashboard = app.MapStakeoutDashboard();
        _ =
            guard == "none" ? dashboard
            : guard == "policy" ? dashboard.RequireAuthorization("admins")
            : dashboard.RequireAuthorization("admins").AllowAnonymous();
        using var http = await StartAsync(app);
        http.DefaultRequestHeaders.Host = host;
        http.DefaultRequestHeaders.Add("X-User", user);

        foreach (var path in Views.Append("dashboard.js"))
        {
            Assert.Equal((path, status), (path, (int)(await http.GetAsync(path)).StatusCode));
        }
    }

    [Theory]
    [InlineData("postgres")]
    [InlineData("mongodb")]
    public async Task Every_store_gives_the_same_pages(string kind)
    {
        using TestDatabase sqlite = await ShopDatabase.CreateAsync("sqlite"),
            other = await ShopDatabase.CreateAsync(kind);
        await using WebApplication first = Build(sqlite),
            second = Build(other);
        _ = (first.MapStakeoutDashboard(), second.MapStakeoutDashboard());
        using HttpClient expected = await StartAsync(first),
            actual = await StartAsync(second);

        foreach (var view in Views)
        {
            Assert.Equal(await expected.GetStringAsync(view), await actual.GetStringAsync(view));
        }
    }

    [Fact]
    public async Task Empty_and_error_states_say_what_to_do_and_create_no_store()
    {
        using var database = await TestDatabase.CreateAsync("sqlite");
        await using var app = Build(database);
        app.MapStakeoutDashboard();
        using var http = await StartAsync(app);
        (string Path, int Status, string Says)[] states =
        [
            ("", 200, "AddStakeout()"),
            ("nodes", 200, "NodeAsync"),
            ("cost", 200, "Widen the time range"),
            ("compare", 200, "Record two runs"),
            ("node?step=x", 200, "A longer range"),
            ("run?id=x", 404, "Choose one from the list"),
            ("thread?id=x", 404, "Open a thread"),
            ("compare?a=x", 404, "no such run"),
            ("?since=soon", 400, "such as 2h"),
        ];

        foreach (var (path, status, says) in states)
        {
            using var response = await http.GetAsync(path);
            Assert.Equal(
                (path, status, true),
                (
                    path,
                    (int)response.StatusCode,
                    (await response.Content.ReadAsStringAsync()).Contains(says, StringComparison.Ordinal)
                )
            );
            Assert.StartsWith(
                "default-src 'none'; script-src 'self'; style-src 'self';",
                response.Headers.GetValues("Content-Security-Policy").Single()
            );
        }

        Assert.False(File.Exists(database.Address));
    }

    [Fact]
    public async Task Figures_over_many_runs_say_that_they_are_partial_until_all_are_counted()
    {
        using var database = await TestDatabase.CreateAsync("sqlite");
        await database
            .Open()
            .WriteAsync(
                [.. Enumerable.Range(0, 1234).SelectMany(i => new Story($"r{i}", startSeconds: i).Tool("t", 1).All)],
                default
            );
        await using var app = Build(database);
        app.MapStakeoutDashboard();
        using var http = await StartAsync(app);

        Assert.Matches("(?s)cover only the newest 1,000 runs.*>1,000</td>", await http.GetStringAsync("nodes"));
        await Checks.UntilAsync(async () =>
            await http.GetStringAsync("nodes") is var page
            && page.Contains(">1,234</td>", StringComparison.Ordinal)
            && !page.Contains("cover only", StringComparison.Ordinal)
        );
    }

    internal static WebApplication Build(TestDatabase database, string environment = "Development")
    {
        var builder = WebApplication.CreateSlimBuilder(new WebApplicationOptions { EnvironmentName = environment });
        builder.WebHost.UseUrls("http://127.0.0.1:0");
        builder.Logging.ClearProviders();
        database.Variables.ToList().ForEach(variable => builder.Configuration[variable.Key] = variable.Value);
        builder.Services.AddStakeout(options => options.CaptureAllHttpClients = false);
        builder
            .Services.AddAuthenticationCore(options => options.AddScheme<UserHeader>(options.DefaultScheme = "header", null))
            .AddWebEncoders();
        builder.Services.AddAuthorizationBuilder().AddPolicy("admins", policy => policy.RequireUserName("admin"));
        return builder.Build();
    }

    private static async Task<HttpClient> StartAsync(WebApplication app)
    {
        await app.StartAsync();
        return new() { BaseAddress = new($"{app.Urls.First()}/stakeout/") };
    }

    private sealed class UserHeader(
        IOptionsMonitor<AuthenticationSchemeOptions> options,
        ILoggerFactory logs,
        UrlEncoder encoder
    ) : AuthenticationHandler<AuthenticationSchemeOptions>(options, logs, encoder)
    {
        protected override Task<AuthenticateResult> HandleAuthenticateAsync() =>
            Task.FromResult(
                Request.Headers["X-User"].ToString() is { Length: > 0 } user
                    ? AuthenticateResult.Success(new(new(new System.Security.Principal.GenericIdentity(user)), Scheme.Name))
                    : AuthenticateResult.NoResult()
            );
    }
}
