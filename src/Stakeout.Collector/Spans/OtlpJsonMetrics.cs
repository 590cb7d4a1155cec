using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Collector.Spans;

/// <summary>Knows OTLP's metrics in JSON, so that they can be passed over.</summary>
internal static class OtlpJsonMetrics
{
    public static bool Matches(JsonElement document) => document.Get("resourceMetrics"u8, "resource_metrics"u8).IsArray();
}
