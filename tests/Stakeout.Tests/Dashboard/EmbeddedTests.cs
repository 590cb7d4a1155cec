using System.Security.Claims;
using System.Security.Principal;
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
        "?search=lamp",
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
        if (guard != "none")
        {
            dashboard.RequireAuthorization("admins");
        }

        if (guard == "anonymous")
        {
            dashboard.AllowAnonymous();
        }

        using var http = await StartAsync(app);
        http.DefaultRequestHeaders.Host = host;
        http.DefaultRequestHeaders.Add("X-User", user);

        foreach (var path in Views.Append("dashboard.js"))
        {
            using var response = await http.GetAsync(path);
            Assert.True((int)response.StatusCode == status, $"'{path}' gave {(int)response.StatusCode}, not {status}.");
        }
    }

    [Theory]
    [InlineData("postgres")]
    [InlineData("mongodb")]
    public async Task Every_store_gives_the_same_pages(string kind)
    {
        using var sqlite = await ShopDatabase.CreateAsync("sqlite");
        using var other = await ShopDatabase.CreateAsync(kind);
        await using var sqliteApp = Build(sqlite);
        await using var otherApp = Build(other);
        sqliteApp.MapStakeoutDashboard();
        otherApp.MapStakeoutDashboard();
        using var expected = await StartAsync(sqliteApp);
        using var actual = await StartAsync(otherApp);

        foreach (var view in Views)
        {
            Assert.Equal(await expected.GetStringAsync(view), await actual.GetStringAsync(view));
        }
    }

    [Fact]
    public async Task Looking_at_pages_creates_no_store()
    {
        using var database = await TestDatabase.CreateAsync("sqlite");
        await using var app = Build(database);
        app.MapStakeoutDashboard();
        using var http = await StartAsync(app);

        foreach (var view in Views)
        {
            using var response = await http.GetAsync(view);
            Assert.True((int)response.StatusCode is 200 or 404, $"'{view}' gave {(int)response.StatusCode}.");
        }

        Assert.False(File.Exists(database.Address));
    }

    [Fact]
    public async Task The_first_figures_over_many_runs_cover_them_all()
    {
        using var database = await TestDatabase.CreateAsync("sqlite");
        var records = Enumerable.Range(0, 1234).SelectMany(i => new Story($"r{i}", startSeconds: i).Tool("t", 1).All);
        await database.Open().WriteAsync([.. records], default);
        await using var app = Build(database);
        app.MapStakeoutDashboard();
        using var http = await StartAsync(app);

        Assert.Contains(">1,234</td>", await http.GetStringAsync("nodes"));
    }

    internal static WebApplication Build(TestDatabase database, string environment = "Development")
    {
        var builder = WebApplication.CreateSlimBuilder(new WebApplicationOptions { EnvironmentName = environment });
        builder.WebHost.UseUrls("http://127.0.0.1:0");
        builder.Logging.ClearProviders();
        foreach (var (name, value) in database.Variables)
        {
            builder.Configuration[name] = value;
        }

        builder.Services.AddStakeout(options => options.CaptureAllHttpClients = false);
        builder.Services.AddWebEncoders();
        builder.Services.AddAuthenticationCore(options =>
        {
            options.DefaultScheme = "header";
            options.AddScheme<UserHeader>("header", displayName: null);
        });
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
        protected override Task<AuthenticateResult> HandleAuthenticateAsync()
        {
            var user = Request.Headers["X-User"].ToString();
            if (user.Length == 0)
            {
                return Task.FromResult(AuthenticateResult.NoResult());
            }

            var ticket = new AuthenticationTicket(new ClaimsPrincipal(new GenericIdentity(user)), Scheme.Name);
            return Task.FromResult(AuthenticateResult.Success(ticket));
        }
    }
}
