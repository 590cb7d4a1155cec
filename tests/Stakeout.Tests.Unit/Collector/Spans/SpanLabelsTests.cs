using Stakeout.Collector.Spans;

namespace Stakeout.Tests.Collector.Spans;

public sealed class SpanLabelsTests
{
    private const string Step = "gen_ai.operation.name=invoke_agent";

    [Theory]
    [InlineData("tenant=acme")]
    [InlineData("stakeout.metadata.tenant=acme")]
    [InlineData("""metadata={"tenant":"acme","langgraph_step":1,"ls_provider":"openai","thread_id":"t-1"}""")]
    [InlineData("langfuse.trace.metadata.tenant=acme")]
    [InlineData("langsmith.metadata.tenant=acme")]
    [InlineData("traceloop.association.properties.tenant=acme")]
    public void A_step_gives_its_run_the_apps_metadata(string attribute) =>
        Assert.Equal(OneSpan.Parse("tenant=acme"), OneSpan.With(Step, attribute).Translate().AsRun.Metadata);

    [Theory]
    [InlineData("http.route=/ask")]
    [InlineData("gen_ai.agent.id=a1")]
    [InlineData("user.id=ann")]
    [InlineData("app.user_prompt=Where is my order?")]
    [InlineData("note=two\nlines")]
    [InlineData("langsmith.metadata.langgraph_node=agent")]
    public void Other_attributes_are_no_metadata(string attribute) => Assert.Empty(RunOf(OneSpan.With(attribute)).Metadata);

    [Fact]
    public void Metadata_is_redacted()
    {
        var labels = OneSpan.With(Step, "app.password=hunter2").Translate().AsRun;

        Assert.Equal("[REDACTED]", labels.Metadata["app.password"]);
    }

    [Fact]
    public void Metadata_is_bounded()
    {
        var span = OneSpan.With([.. Enumerable.Range(0, 1000).Select(index => $"metadata.k{index}={new string('x', 9000)}")]);

        var metadata = RunOf(span).Metadata;

        Assert.InRange(metadata.Count, 1, 200);
        Assert.All(metadata.Values, value => Assert.InRange(value.Length, 1, 5000));
    }

    [Fact]
    public void Without_content_nothing_that_may_be_content_becomes_metadata()
    {
        var span = OneSpan.With("tenant.id=acme", "asked=private words", "metadata.query=private words", "metadata.plan=pro");

        var run = (RunRecord)new SpanTranslator(new() { CapturePayloads = false }).Translate(span).Record;

        Assert.Equal(OneSpan.Parse("tenant.id=acme", "plan=pro"), run.Metadata);
    }

    [Fact]
    public void The_resource_gives_the_labels_that_the_span_lacks()
    {
        var resource = OneSpan.Parse("session.id=t-1", "user.id=ann", "tenant.id=acme", "host.name=box");

        var run = RunOf(OneSpan.With("user.id=bob") with { Source = new(resource, Scope: null) });

        Assert.Equal("t-1", run.ThreadId);
        Assert.Equal("bob", run.UserId);
        Assert.Equal(OneSpan.Parse("tenant.id=acme"), run.Metadata);
    }

    [Theory]
    [InlineData("deployment.environment.name=eu", "service.version=2.1")]
    [InlineData("langfuse.environment=eu", "langfuse.release=2.1")]
    public void A_span_names_its_own_environment_and_release(string environment, string release)
    {
        var labels = OneSpan.With(Step, environment, release).Translate().AsRun;

        Assert.Equal("eu", labels.Environment);
        Assert.Equal("2.1", labels.Release);
    }

    [Fact]
    public void A_thread_in_the_metadata_is_the_thread() =>
        Assert.Equal("t-1", OneSpan.With(Step, "langsmith.metadata.thread_id=t-1").AsStep().ThreadId);

    private static RunRecord RunOf(Span span) => Assert.IsType<RunRecord>(span.Translate().Record);
}
