using System.Collections.Concurrent;
using Deque.AxeCore.Commons;
using Microsoft.AspNetCore.Builder;
using Microsoft.Playwright;
using Stakeout.Tests.Support.Servers;
using static Microsoft.Playwright.Assertions;

namespace Stakeout.Tests.Dashboard;

/// <summary>The dashboard in real Chromium. Any console error, dialog or request to another place fails a test.</summary>
[Collection(typeof(Alone))]
public sealed class BrowserTests : IAsyncDisposable
{
    // axe is run in the page, since its Playwright binding takes seconds to open a second page for each check.
    private const string SeriousFindings = """
        async () => (await axe.run({ resultTypes: ['violations'] })).violations.filter(found => ['serious', 'critical'].includes(found.impact))
            .flatMap(found => found.nodes.slice(0, 3).map(node => `${found.id} ${node.html} ${node.any[0]?.message}`))
        """;

    private readonly ConcurrentQueue<string> _complaints = new();
    private IPlaywright _playwright;
    private IBrowser _browser;

    [Theory]
    [InlineData(ColorScheme.Light, 1280)]
    [InlineData(ColorScheme.Dark, 1280)]
    [InlineData(ColorScheme.Light, 375)]
    public async Task Every_view_is_reached_by_links_fits_and_is_accessible_with_hostile_text(ColorScheme scheme, int width)
    {
        using var database = await ShopDatabase.CreateAsync("sqlite");
        foreach (var sample in new[] { "SupportAgent", "ReviewWorkflow" })
        {
            await ChildProcess.RunAsync("dotnet", [Repository.Assembly($"samples/{sample}")], database.Variables);
        }

        using var served = await Served.StartAsync(database);
        var page = await OpenAsync($"{served.Url}?since=all", scheme, width);
        await CheckAsync("Failures");
        await FollowAsync("td.main a >> nth=0", "Timeline");
        await FollowAsync("nav >> text=Runs", "Latency");
        await FollowAsync("td.main a:text-is('support') >> nth=0", "You are welcome!");
        await FollowAsync("a:text-is('Compare with previous')", "First divergence");
        await FollowAsync("th a >> nth=0", "refund_shipping");
        await FollowAsync("a:text-is('Thread')", "Turn 3");
        await Expect(page.Locator(".message.user")).ToHaveCountAsync(3);
        await FollowAsync("nav >> text=Cost", "Saved by caching");
        await page.SelectOptionAsync("[name=since]", "all");
        await CheckAsync("unknown for calls of mini");
        await FollowAsync("nav >> text=Nodes", "payments");
        await FollowAsync("tr:has(a:text-is('refund')) a.bad", "Latest failures");
        await FollowAsync("#failed a >> nth=0", "retries the failed");
        await Expect(page.Locator(".notice")).ToContainTextAsync(["Retries.", "Truncated reply."]);
        await FollowAsync("nav >> text=Compare", "Choose run A");
        foreach (
            var path in new[]
            {
                "run?id=cc01&step=2",
                "run?id=cc01&step=3",
                $"thread?id={Uri.EscapeDataString(Shop.Attack.Run.ThreadId)}",
                "compare?a=aa01&b=cc01",
                "?since=all&text=<script>",
            }
        )
        {
            await page.GotoAsync($"{served.Url}{path}");
            await CheckAsync("<script>alert(1)</script>");
        }

        Assert.Empty(_complaints);
        await page.EvaluateAsync("document.querySelector('main').append(document.createElement('button'))");
        Assert.StartsWith("button-name", Assert.Single(await page.EvaluateAsync<string[]>(SeriousFindings)));

        async Task FollowAsync(string link, string expected)
        {
            await page.ClickAsync(link);
            await CheckAsync(expected);
        }

        async Task CheckAsync(string expected)
        {
            await Expect(page.Locator("main")).ToContainTextAsync(expected);
            await page.WaitForLoadStateAsync();
            Assert.Equal(
                (page.Url, 0, 0),
                (
                    page.Url,
                    await page.Locator("main script, main img").CountAsync(),
                    await page.EvaluateAsync<int>("document.documentElement.scrollWidth - innerWidth")
                )
            );
            var findings = await page.EvaluateAsync<string[]>(SeriousFindings);
            Assert.True(findings is [], $"{page.Url}: {string.Join('\n', findings)}");
        }
    }

    [Fact]
    public async Task Inside_an_app_under_a_prefix_runs_appear_live_and_keys_step_through_them()
    {
        using var database = await TestDatabase.CreateAsync("sqlite");
        await using var app = EmbeddedTests.Build(database);
        app.UsePathBase("/base").UseRouting();
        app.MapStakeoutDashboard("/ops/llm");
        await app.StartAsync();
        var monitor = (StakeoutMonitor)app.Services.GetService(typeof(StakeoutMonitor));
        var page = await OpenAsync($"{app.Urls.First()}/base/ops/llm", ColorScheme.Light, 1280);
        await Expect(page.Locator("main")).ToContainTextAsync("No runs yet");

        using (monitor.StartRun("live"))
        {
            await Expect(page.Locator("tbody .status")).ToHaveTextAsync("running");
            await page.ClickAsync("td.main a");
            await Expect(page.Locator("main")).ToContainTextAsync("No steps");
            for (var i = 1; i <= 502; i++)
            {
                monitor.StartTool($"tool{i}", i).Dispose();
            }
        }

        await Expect(page.Locator("#summary .status")).ToHaveTextAsync("completed");
        await PressAsync("ArrowDown", "tool2");
        await PressAsync("ArrowRight", "tool3");
        await PressAsync("ArrowUp", "tool2");
        await page.ReloadAsync();
        await Expect(page.Locator("#step h2")).ToHaveTextAsync("tool2");
        await page.ClickAsync(".step >> nth=499");
        await PressAsync("ArrowDown", "tool501");
        await page.ClickAsync("#theme");
        await page.ClickAsync("nav >> text=Nodes");

        await Expect(page.Locator("body")).ToHaveCSSAsync("background-color", "rgb(14, 16, 21)");
        Assert.EndsWith("/base/ops/llm/nodes", page.Url);
        Assert.Empty(_complaints);

        async Task PressAsync(string key, string step)
        {
            await page.Keyboard.PressAsync(key);
            await Expect(page.Locator("#step h2")).ToHaveTextAsync(step);
        }
    }

    public async ValueTask DisposeAsync()
    {
        await (_browser?.DisposeAsync() ?? default);
        _playwright?.Dispose();
    }

    private async Task<IPage> OpenAsync(string url, ColorScheme scheme, int width)
    {
        TestServers.Require(TestServers.OnPath("chromium") is not null, "No browser: install the chromium package.");
        SetDefaultExpectTimeout(30_000);
        _playwright = await Playwright.CreateAsync();
        _browser = await _playwright.Chromium.LaunchAsync(
            new()
            {
                ExecutablePath = TestServers.OnPath("chromium"),
                Args = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"],
            }
        );
        var page = await (
            await _browser.NewContextAsync(
                new()
                {
                    ColorScheme = scheme,
                    ViewportSize = new() { Width = width, Height = 800 },
                }
            )
        ).NewPageAsync();
        await page.AddInitScriptAsync(new BundledAxeScriptProvider().GetScript());
        page.Console += (_, message) => _complaints.Enqueue(message.Text);
        page.PageError += (_, error) => _complaints.Enqueue(error);
        page.Dialog += (_, dialog) => _complaints.Enqueue(dialog.Message);
        page.Request += (_, request) =>
            (new Uri(request.Url).Authority == new Uri(url).Authority ? null : _complaints)?.Enqueue(request.Url);
        await page.GotoAsync(url);
        return page;
    }
}
