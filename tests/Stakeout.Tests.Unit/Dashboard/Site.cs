using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Stakeout.Dashboard;
using Stakeout.Pricing;
using Stakeout.Storage;

namespace Stakeout.Tests.Dashboard;

/// <summary>What the dashboard answered.</summary>
internal sealed record Answer(int Status, string ContentPolicy, string Html)
{
    /// <summary>Whether the script will keep the page up to date.</summary>
    public bool Refreshes => Html.Contains("data-refresh", StringComparison.Ordinal);
}

/// <summary>The dashboard's endpoints, called directly, without a server.</summary>
internal sealed class Site : IEndpointRouteBuilder
{
    public Site(MonitorStore store, TimeProvider time) => new DashboardSite("", store, new PriceBook(new()), time).MapTo(this);

    public IServiceProvider ServiceProvider { get; } = new ServiceCollection().AddLogging().BuildServiceProvider();

    public ICollection<EndpointDataSource> DataSources { get; } = [];

    public IApplicationBuilder CreateApplicationBuilder() => new ApplicationBuilder(ServiceProvider);

    /// <summary>Gets a path below the root, such as <c>run?id=aa01</c>.</summary>
    public async Task<Answer> GetAsync(string pathAndQuery)
    {
        var url = new Uri($"http://localhost/{pathAndQuery}");
        using var body = new MemoryStream();
        var context = new DefaultHttpContext { RequestServices = ServiceProvider };
        context.Request.Path = url.AbsolutePath;
        context.Request.QueryString = new QueryString(url.Query);
        context.Response.Body = body;

        var endpoints = DataSources.SelectMany(source => source.Endpoints).Cast<RouteEndpoint>();
        await endpoints.Single(endpoint => endpoint.RoutePattern.RawText == url.AbsolutePath).RequestDelegate(context);

        var response = context.Response;
        return new Answer(response.StatusCode, response.Headers.ContentSecurityPolicy, Encoding.UTF8.GetString(body.ToArray()));
    }
}
