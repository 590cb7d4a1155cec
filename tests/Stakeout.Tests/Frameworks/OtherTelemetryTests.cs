using System.Diagnostics;
using OpenTelemetry;
using OpenTelemetry.Trace;

namespace Stakeout.Tests.Frameworks;

/// <summary>Every framework, streamed and not, with its own telemetry and HttpClient's on.</summary>
[Collection<Alone>]
public sealed class OtherTelemetryTests(OtherTelemetryTests.Observed observed) : IClassFixture<OtherTelemetryTests.Observed>
{
    private const int Question = 7;

    [Fact]
    public void The_store_is_the_same()
    {
        Assert.Equal(10, observed.Trees.Count);
        Assert.All(observed.Trees, tree => Scenario.AssertExact(tree, Question));
    }

    [Fact]
    public void Each_record_has_one_span() =>
        Assert.Equal(60, observed.Spans.Count(span => span.Source.Name == observed.SourceName));

    [Fact]
    public void Each_request_has_one_span() => Assert.Equal(20, observed.Spans.Count(span => span.DisplayName == "POST"));

    [Fact]
    public void Each_trace_is_connected()
    {
        var roots = observed.Spans.FindAll(span => !observed.Spans.Exists(parent => parent.SpanId == span.ParentSpanId));

        Assert.All(observed.Trees, tree => Assert.Single(roots, root => root.TraceId.ToHexString() == tree.Run.TraceId));
    }

    public sealed class Observed : IAsyncLifetime
    {
        public List<Activity> Spans { get; } = [];

        public List<RunTree> Trees { get; private set; }

        public string SourceName { get; private set; }

        public async ValueTask InitializeAsync()
        {
            await using var server = await ModelServer.StartAsync(Scenario.Script);
            await using var rig = new Rig();
            SourceName = rig.SourceName;
            var telemetry = Sdk.CreateTracerProviderBuilder()
                .AddSource(SourceName, "Experimental.*", "Microsoft.SemanticKernel*")
                .AddHttpClientInstrumentation()
                .AddInMemoryExporter(Spans);
            using (telemetry.Build())
            {
                foreach (var framework in Scenario.Frameworks)
                {
                    var ask = new Scenario(rig.Monitor, server.Address, withOwnTelemetry: true).On(framework);
                    await ask($"{Question}", streamed: false).CountAsync();
                    await ask($"{Question}", streamed: true).CountAsync();
                }
            }

            Trees = await rig.RunsAsync();
        }

        public ValueTask DisposeAsync() => ValueTask.CompletedTask;
    }
}
