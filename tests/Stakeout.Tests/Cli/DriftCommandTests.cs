namespace Stakeout.Tests.Cli;

public sealed class DriftCommandTests(DriftCommandTests.ChecksOverTime checks) : IClassFixture<DriftCommandTests.ChecksOverTime>
{
    [Fact]
    public void The_runs_of_the_baseline_are_not_compared_with_it() =>
        Assert.Contains("Too few runs to tell: 0 runs", checks.AtOnce.Exits(0).Words);

    [Fact]
    public void A_small_change_is_no_drift() =>
        Assert.Contains("No drift in 10 runs against the baseline's 10.", checks.AfterSmallChange.Exits(0).Words);

    [Fact]
    public void Instructions_saved_by_another_editor_are_as_they_were() =>
        Assert.EndsWith("AGENTS.md is as it was.", checks.AfterSmallChange.Words);

    [Fact]
    public void A_large_change_is_drift() =>
        Assert.Contains("Tokens a run 110 210 +91% drift", checks.AfterLargeChange.Exits(1).Words);

    [Fact]
    public void Changed_instructions_are_pointed_out() =>
        Assert.EndsWith("AGENTS.md has changed since the baseline.", checks.AfterLargeChange.Words);

    [Fact]
    public void A_higher_threshold_lets_a_large_change_pass() => checks.WithHigherThreshold.Exits(0);

    /// <summary>One baseline, checked as later runs arrive and the instructions are edited.</summary>
    public sealed class ChecksOverTime : IAsyncLifetime
    {
        private const int RunsPerBatch = 10;

        internal ToolResult AtOnce { get; private set; }

        internal ToolResult AfterSmallChange { get; private set; }

        internal ToolResult AfterLargeChange { get; private set; }

        internal ToolResult WithHigherThreshold { get; private set; }

        public async ValueTask InitializeAsync()
        {
            using var database = await TestDatabase.CreateAsync("sqlite");
            using var tool = new Tool(database);
            await AddRunsAsync(database, firstSecond: 0, inputTokens: 100);
            tool.Write("AGENTS.md", "Be brief.\n");
            await tool.RunAsync("drift save --name support");
            AtOnce = await CheckAsync(tool);

            await AddRunsAsync(database, firstSecond: 100, inputTokens: 110);
            tool.Write("AGENTS.md", "\uFEFFBe brief.\r\n");
            AfterSmallChange = await CheckAsync(tool);

            await AddRunsAsync(database, firstSecond: 200, inputTokens: 290);
            tool.Write("AGENTS.md", "Be thorough.\n");
            AfterLargeChange = await CheckAsync(tool);
            WithHigherThreshold = await CheckAsync(tool, "--threshold", "1.5");
        }

        public ValueTask DisposeAsync() => default;

        private static Task<ToolResult> CheckAsync(Tool tool, params string[] options) =>
            tool.RunAsync(["drift", "check", .. options], exits: null);

        private static async Task AddRunsAsync(TestDatabase database, int firstSecond, long inputTokens)
        {
            var stories = Enumerable
                .Range(firstSecond, RunsPerBatch)
                .Select(second => new Story($"r{second}", startSeconds: second).Says("ok", inputTokens));
            await database.Open().WriteAsync([.. stories.SelectMany(story => story.All)], default);
        }
    }
}
