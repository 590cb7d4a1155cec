using System.Collections.Concurrent;
using Deque.AxeCore.Commons;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Playwright;
using Stakeout.Tests.Support.Servers;
using static Microsoft.Playwright.Assertions;

namespace Stakeout.Tests.Dashboard;

/// <summary>The dashboard in real Chromium. Any console error, dialog or request to another place fails a test.</summary>
/// <remarks>A browser is slow to start, so each test is one long walk, whose stages are named methods.</remarks>
[Collection(typeof(Alone))]
public sealed class BrowserTests : IAsyncDisposable
{
    // axe is run in the page, since its Playwright binding takes seconds to open a second page for each check.
    private const string SeriousFindings = """
        async () => (await axe.run({ resultTypes: ['violations'] })).violations
            .filter(found => ['serious', 'critical'].includes(found.impact))
            .flatMap(found => found.nodes.slice(0, 3).map(node => `${found.id} ${node.html} ${node.any[0]?.message}`))
        """;

    private static readonly string[] HostileViews =
    [
        "run?id=cc01&step=2",
        "run?id=cc01&step=3",
        $"thread?id={Uri.EscapeDataString(Shop.Attack.Run.ThreadId)}",
        "compare?a=aa01&b=cc01",
        "?since=all&text=<script>",
    ];

    private readonly ConcurrentQueue<string> _complaints = new();
    private IPlaywright _playwright;
    private IBrowser _browser;
    private IPage _page;

    [Theory]
    [InlineData(ColorScheme.Light, 1280)]
    [InlineData(ColorScheme.Dark, 1280)]
    [InlineData(ColorScheme.Light, 375)]
    public async Task Every_view_is_usable(ColorScheme scheme, int width)
    {
        using var database = await ShopDatabase.CreateAsync("sqlite");
        foreach (var sample in new[] { "SupportAgent", "ReviewWorkflow" })
        {
            await ChildProcess.RunAsync("dotnet", [Repository.Assembly($"samples/{sample}")], database.Variables);
        }

        using var served = await Served.StartAsync(database);
        await OpenAsync($"{served.Url}?since=all", scheme, width);

        await FollowLinksThroughEveryViewAsync();
        await CheckHostileTextAsync(served.Url);

        Assert.Empty(_complaints);
        await CheckThatAxeFindsAFaultAsync();
    }

    [Fact]
    public async Task The_script_works_inside_an_app_under_a_prefix()
    {
        using var database = await TestDatabase.CreateAsync("sqlite");
        await using var app = EmbeddedTests.Build(database);
        app.UsePathBase("/base").UseRouting();
        app.MapStakeoutDashboard("/ops/llm");
        await app.StartAsync();
        await OpenAsync($"{app.Urls.First()}/base/ops/llm", ColorScheme.Light, 1280);

        await WatchALongRunAppearAsync(app.Services.GetRequiredService<StakeoutMonitor>());
        await StepThroughByKeyboardAsync();
        await CheckThatTheThemeOutlastsThePageAsync();

        Assert.EndsWith("/base/ops/llm/nodes", _page.Url);
        Assert.Empty(_complaints);
    }

    public async ValueTask DisposeAsync()
    {
        if (_browser is not null)
        {
            await _browser.DisposeAsync();
        }

        _playwright?.Dispose();
    }

    private async Task FollowLinksThroughEveryViewAsync()
    {
        await CheckAsync("Failures");
        await FollowAsync("td.main a >> nth=0", "Timeline");
        await FollowAsync("nav >> text=Runs", "Latency");
        await FollowAsync("td.main a:text-is('support') >> nth=0", "You are welcome!");
        await FollowAsync("a:text-is('Compare with previous')", "First divergence");
        await FollowAsync("th a >> nth=0", "refund_shipping");
        await FollowAsync("a:text-is('Thread')", "Turn 3");
        await Expect(_page.Locator(".message.user")).ToHaveCountAsync(3);
        await FollowAsync("nav >> text=Cost", "Saved by caching");
        await _page.SelectOptionAsync("[name=since]", "all");
        await CheckAsync("unknown for calls of mini");
        await FollowAsync("nav >> text=Nodes", "payments");
        await FollowAsync("tr:has(a:text-is('refund')) a.bad", "Latest failures");
        await FollowAsync("#failed a >> nth=0", "retries the failed");
        await Expect(_page.Locator(".notice")).ToContainTextAsync(["Retries.", "Truncated reply."]);
        await FollowAsync("nav >> text=Compare", "Choose run A");
    }

    private async Task CheckHostileTextAsync(Uri root)
    {
        foreach (var view in HostileViews)
        {
            await _page.GotoAsync($"{root}{view}");
            await CheckAsync("<script>alert(1)</script>");
        }
    }

    private async Task CheckThatAxeFindsAFaultAsync()
    {
        await _page.EvaluateAsync("document.querySelector('main').append(document.createElement('button'))");
        Assert.StartsWith("button-name", Assert.Single(await _page.EvaluateAsync<string[]>(SeriousFindings)));
    }

    private async Task WatchALongRunAppearAsync(StakeoutMonitor monitor)
    {
        await Expect(_page.Locator("main")).ToContainTextAsync("No runs yet");
        using (monitor.StartRun("live"))
        {
            await Expect(_page.Locator("tbody .status")).ToHaveTextAsync("running");
            await _page.ClickAsync("td.main a");
            await Expect(_page.Locator("main")).ToContainTextAsync("No steps");
            for (var i = 1; i <= 502; i++)
            {
                monitor.StartTool($"tool{i}", i).Dispose();
            }
        }

        await Expect(_page.Locator("#summary .status")).ToHaveTextAsync("completed");
    }

    private async Task StepThroughByKeyboardAsync()
    {
        await PressAsync("ArrowDown", expectedStep: "tool2");
        await PressAsync("ArrowRight", expectedStep: "tool3");
        await PressAsync("ArrowUp", expectedStep: "tool2");
        await _page.ReloadAsync();
        await Expect(_page.Locator("#step h2")).ToHaveTextAsync("tool2");

        // Past the last row that is shown, the next stretch of the tree is loaded.
        await _page.ClickAsync(".step >> nth=499");
        await PressAsync("ArrowDown", expectedStep: "tool501");
    }

    private async Task CheckThatTheThemeOutlastsThePageAsync()
    {
        await _page.ClickAsync("#theme");
        await _page.ClickAsync("nav >> text=Nodes");
        await Expect(_page.Locator("body")).ToHaveCSSAsync("background-color", "rgb(14, 16, 21)");
    }

    private async Task PressAsync(string key, string expectedStep)
    {
        await _page.Keyboard.PressAsync(key);
        await Expect(_page.Locator("#step h2")).ToHaveTextAsync(expectedStep);
    }

    private async Task FollowAsync(string link, string expectedText)
    {
        await _page.ClickAsync(link);
        await CheckAsync(expectedText);
    }

    /// <summary>The page has the text, has made no element of recorded markup, fits its window and is accessible.</summary>
    private async Task CheckAsync(string expectedText)
    {
        await Expect(_page.Locator("main")).ToContainTextAsync(expectedText);
        await _page.WaitForLoadStateAsync();

        var injected = await _page.Locator("main script, main img").CountAsync();
        Assert.True(injected == 0, $"{_page.Url} has {injected} scripts or images in its content.");

        var overflow = await _page.EvaluateAsync<int>("document.documentElement.scrollWidth - innerWidth");
        Assert.True(overflow == 0, $"{_page.Url} is {overflow} pixels wider than its window.");

        var findings = await _page.EvaluateAsync<string[]>(SeriousFindings);
        Assert.True(findings is [], $"{_page.Url}: {string.Join('\n', findings)}");
    }

    private async Task OpenAsync(string url, ColorScheme scheme, int width)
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
        var window = new ViewportSize { Width = width, Height = 800 };
        var context = await _browser.NewContextAsync(new() { ColorScheme = scheme, ViewportSize = window });
        _page = await context.NewPageAsync();
        await _page.AddInitScriptAsync(new BundledAxeScriptProvider().GetScript());
        _page.Console += (_, message) => _complaints.Enqueue(message.Text);
        _page.PageError += (_, error) => _complaints.Enqueue(error);
        _page.Dialog += (_, dialog) => _complaints.Enqueue(dialog.Message);
        _page.Request += (_, request) =>
        {
            if (new Uri(request.Url).Authority != new Uri(url).Authority)
            {
                _complaints.Enqueue(request.Url);
            }
        };
        await _page.GotoAsync(url);
    }
}
