using Stakeout.Diagnostics;
using Stakeout.Privacy.Encryption;
using Stakeout.Recording;
using Stakeout.Recording.Frameworks;

namespace Stakeout.Tests.Recording.Frameworks;

public sealed class FrameworkRecorderTests : IAsyncDisposable
{
    private readonly Rig _rig = new();

    private FrameworkRecorder Recorder => _rig.Monitor.Frameworks;

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Fact]
    public async Task A_disabled_monitor_has_none()
    {
        await using var disabled = new Rig(options => options.Disabled = true);

        Assert.Null(disabled.Monitor.Frameworks);
    }

    [Fact]
    public async Task Work_outside_any_run_is_a_run_in_the_frameworks_thread()
    {
        var step = Recorder.StartRunOrNode(new StepDescription("agent") { Inputs = "hi" }, threadId: "session");

        await step.RunAsync(() => Task.FromResult("  ok "), result => result.Trim());

        var run = (await _rig.RunAsync()).Run;
        Assert.Equal("session", run.ThreadId);
        Assert.Equal("\"hi\"", run.InputsJson);
        Assert.Equal("\"ok\"", run.OutputsJson);
    }

    [Fact]
    public async Task The_apps_thread_wins_over_the_frameworks()
    {
        using var thread = _rig.Monitor.BeginThread("mine");

        Recorder.StartRunOrNode(new StepDescription("agent"), threadId: "session").End();

        Assert.Equal("mine", (await _rig.RunAsync()).Run.ThreadId);
    }

    [Fact]
    public async Task Work_inside_a_run_is_a_node()
    {
        using (_rig.Monitor.StartRun("run"))
        {
            Recorder.StartRunOrNode(new StepDescription("agent")).End();
        }

        Assert.Equal("node:agent", (await _rig.RunAsync()).Shape());
    }

    [Fact]
    public async Task A_body_that_throws_fails_its_step()
    {
        var step = Recorder.StartStep(StepKind.Node, new StepDescription("plan"));

        await Assert.ThrowsAsync<IOException>(() => step.RunAsync(() => throw new IOException("no")));

        Assert.Equal("node:plan!", (await _rig.RunAsync()).Shape());
    }

    [Fact]
    public async Task A_streams_texts_are_its_output()
    {
        string[] words = ["one ", "two"];
        var stream = FrameworkStep.Stream(
            start: () => Recorder.StartRunOrNode(new StepDescription("agent")),
            open: (_, _) => words.ToAsyncEnumerable(),
            textOf: word => word
        );

        await stream.CountAsync();

        Assert.Equal("\"one two\"", (await _rig.RunAsync()).Run.OutputsJson);
    }

    [Fact]
    public async Task An_interceptors_answer_stands_in_for_a_tool()
    {
        StepInterceptor.Current = new Answers(new StepOverride("given"));

        var result = await RunToolAsync<string>(() => throw new InvalidOperationException("The tool ran."));

        Assert.Equal("given", result);
        Assert.Equal("\"given\"", (await _rig.StepAsync()).OutputsJson);
    }

    [Fact]
    public async Task An_interceptors_error_fails_the_tool()
    {
        StepInterceptor.Current = new Answers(new StepOverride(null, new IOException("no")));

        await Assert.ThrowsAsync<IOException>(() => RunToolAsync(() => "found"));

        Assert.Equal("tool:lookup!", (await _rig.RunAsync()).Shape());
    }

    [Fact]
    public async Task A_tool_call_is_claimed_only_once()
    {
        var claims = await RunToolAsync(() =>
            new[] { Recorder.TryClaimToolCall("lookup"), Recorder.TryClaimToolCall("lookup") }
        );

        Assert.Equal([true, false], claims);
    }

    [Fact]
    public async Task A_tool_call_is_not_another_functions()
    {
        Assert.False(await RunToolAsync(() => Recorder.TryClaimToolCall("other")));
        Assert.False(await RunToolAsync(() => Recorder.FindToolCall("other").HasValue));
    }

    [Fact]
    public async Task A_tool_call_is_not_another_monitors()
    {
        await using var other = new Rig();

        Assert.False(await RunToolAsync(() => other.Monitor.Frameworks.TryClaimToolCall("lookup")));
        Assert.False(await RunToolAsync(() => other.Monitor.Frameworks.FindToolCall("lookup").HasValue));
    }

    [Fact]
    public async Task A_tool_call_is_not_seen_from_a_node_inside_it()
    {
        var isClaimed = await RunToolAsync(() =>
        {
            using var node = _rig.Monitor.StartNode("inner");
            return Recorder.TryClaimToolCall("lookup");
        });

        Assert.False(isClaimed);
    }

    [Fact]
    public async Task A_second_layer_can_add_attributes_to_a_tool_call()
    {
        await RunToolAsync(() =>
        {
            Recorder.FindToolCall("lookup").Value.AddAttributes([KeyValuePair.Create("server", "shop")]);
            return "found";
        });

        Assert.Equal("shop", (await _rig.StepAsync()).Attributes["server"]);
    }

    [Fact]
    public void A_remote_tool_call_does_not_become_current()
    {
        var step = Recorder.StartRemoteToolCall(new StepDescription("lookup"));

        Assert.Null(Recorder.Current);
        step.EndRemote();
    }

    [Fact]
    public async Task A_remote_tool_call_ends_with_its_failure()
    {
        var step = Recorder.StartRemoteToolCall(new StepDescription("lookup"));

        step.SetFailure(Failure.Cancelled);
        step.EndRemote();

        Assert.Equal("tool:lookup~", (await _rig.RunAsync()).Shape());
    }

    [Theory]
    [InlineData("writer_0123456789abcdef0123456789abcdef", "writer")]
    [InlineData("writer_0123", "writer_0123")]
    public void A_stable_name_loses_only_a_whole_GUID(string name, string stable) =>
        Assert.Equal(stable, StepNames.Stable(name));

    private Task<T> RunToolAsync<T>(Func<T> tool) =>
        Recorder.RunToolAsync(
            new StepDescription("lookup"),
            "lookup",
            invoke: () => Task.FromResult(tool()),
            fromOverride: value => (T)value,
            outputOf: result => result
        );

    private sealed class Answers(StepOverride answer) : StepInterceptor
    {
        public override RunOptions OnRunStarting(RunOptions options, ContentKeys keys) => options;

        public override Action<MonitorRecord> WatchRun() => null;

        public override StepOverride Intercept(LiveStep step, Type resultType) => answer;
    }
}
