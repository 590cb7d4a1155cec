using Stakeout.Tests.Analysis;

namespace Stakeout.Tests.Dashboard;

public sealed class DashboardSiteTests : IDisposable
{
    private readonly TempStore _store = new();
    private readonly Site _site;

    public DashboardSiteTests() => _site = new Site(_store.Store, _store.Time);

    [Theory]
    [InlineData("", 200, "AddStakeout()")]
    [InlineData("nodes", 200, "NodeAsync")]
    [InlineData("cost", 200, "Widen the time range")]
    [InlineData("compare", 200, "Record two runs")]
    [InlineData("node?step=x", 200, "A longer range")]
    [InlineData("run?id=x", 404, "Choose one from the list")]
    [InlineData("thread?id=x", 404, "Open a thread")]
    [InlineData("compare?a=x", 404, "no such run")]
    [InlineData("?since=soon", 400, "such as 2h")]
    public async Task A_page_with_nothing_to_show_says_what_to_do(string path, int status, string advice)
    {
        var answer = await _site.GetAsync(path);

        Assert.Equal(status, answer.Status);
        Assert.Contains(advice, answer.Html);
    }

    [Theory]
    [InlineData("")]
    [InlineData("nodes")]
    [InlineData("cost")]
    [InlineData("compare")]
    [InlineData("node?step=x")]
    [InlineData("run?id=x")]
    [InlineData("thread?id=x")]
    [InlineData("compare?a=x")]
    [InlineData("?since=soon")]
    [InlineData("dashboard.js")]
    public async Task Every_answer_forbids_content_from_elsewhere(string path) =>
        Assert.StartsWith(
            "default-src 'none'; script-src 'self'; style-src 'self';",
            (await _site.GetAsync(path)).ContentPolicy
        );

    [Fact]
    public async Task Without_a_store_a_page_says_how_to_add_one()
    {
        var answer = await new Site(store: null, _store.Time).GetAsync("");

        Assert.Equal(503, answer.Status);
        Assert.Contains("AddSqlite()", answer.Html);
    }

    [Theory]
    [InlineData("run?id=r")]
    [InlineData("thread?id=thread_123")]
    public async Task The_page_of_an_abandoned_run_keeps_refreshing(string path)
    {
        await _store.WriteAsync(Records.Run("r").Running());
        _store.Time.Advance(TimeSpan.FromHours(1));

        var answer = await _site.GetAsync(path);

        Assert.Contains("status abandoned", answer.Html);
        Assert.True(answer.Refreshes);
    }

    [Theory]
    [InlineData("run?id=r")]
    [InlineData("thread?id=thread_123")]
    public async Task The_page_of_a_run_that_has_ended_does_not_refresh(string path)
    {
        await _store.WriteAsync(Records.Run("r"));

        var answer = await _site.GetAsync(path);

        Assert.Contains("status completed", answer.Html);
        Assert.False(answer.Refreshes);
    }

    [Theory]
    [InlineData("")]
    [InlineData("run?id=cc01")]
    [InlineData("nodes")]
    [InlineData("cost")]
    [InlineData("compare?a=aa01&b=cc01")]
    [InlineData("thread?id=%3Cb%3Et%3C%2Fb%3E%2F%3F%23")]
    public async Task Recorded_markup_is_shown_as_text(string path)
    {
        await _store.WriteAsync(Shop.Records);

        var answer = await _site.GetAsync(path);

        Assert.Contains("&lt;script&gt;alert(1)", answer.Html);
        Assert.DoesNotContain("<script>alert", answer.Html);
    }

    [Fact]
    public async Task The_inspector_opens_on_the_first_step_that_failed()
    {
        await _store.WriteAsync(Shop.Refund.All);

        Assert.Contains("""<span class="actions muted">#3</span>""", (await _site.GetAsync("run?id=bb01")).Html);
    }

    [Fact]
    public async Task The_script_can_ask_for_a_steps_panel_alone()
    {
        await _store.WriteAsync(Shop.Good.All);

        Assert.StartsWith("<!DOCTYPE html><section id=\"step\"", (await _site.GetAsync("run?id=aa01&step=2&part=step")).Html);
    }

    public void Dispose() => _store.Dispose();
}
