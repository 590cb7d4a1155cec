using System.Collections.Frozen;
using Stakeout.Collector.Spans;

namespace Stakeout.Collector.Senders;

/// <summary>
/// The instrumentations that pass on Anthropic's or Bedrock's input count, which leaves the cache out, and add up a total of
/// their own that hides it.
/// </summary>
internal sealed class CacheBesideInput : ISenderDialect
{
    private static readonly FrozenSet<string> Scopes = FrozenSet.Create(
        StringComparer.Ordinal,
        "@arizeai/openinference-instrumentation-bedrock",
        "@openlit/instrumentation-anthropic",
        "@traceloop/instrumentation-anthropic",
        "openlit.instrumentation.anthropic",
        "openlit.instrumentation.bedrock",
        "opentelemetry.instrumentation.bedrock"
    );

    public Span Restate(Span span)
    {
        if (span.Source.Scope is { } scope && Scopes.Contains(scope))
        {
            SpanUsage.MarkCacheLeftOut(span.Attributes);
        }

        return span;
    }
}
