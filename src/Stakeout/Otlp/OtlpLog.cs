using Microsoft.Extensions.Logging;

namespace Stakeout.Otlp;

/// <summary>What the OTLP sink logs itself. Delivery logs its failed writes.</summary>
internal static partial class OtlpLog
{
    [LoggerMessage(
        EventId = 400,
        Level = LogLevel.Warning,
        Message = "Stakeout could not deliver every span: the OTLP endpoint took only part of a request, "
            + "and the protocol forbids sending it again. {Cause}"
    )]
    public static partial void SpansRejected(ILogger logger, string? cause, Exception? exception);

    [LoggerMessage(
        EventId = 401,
        Level = LogLevel.Warning,
        Message = "Stakeout sends less content for a large trace, so that the OTLP endpoint keeps all its spans. "
            + "If it takes larger traces, raise Delivery:MaxOtlpTraceBytes."
    )]
    public static partial void TraceShortened(ILogger logger);

    [LoggerMessage(
        EventId = 402,
        Level = LogLevel.Warning,
        Message = "Stakeout could not send its metrics to {Server}. Check that it takes OTLP metrics, "
            + "or set OTEL_EXPORTER_OTLP_METRICS_ENDPOINT. {Cause}"
    )]
    public static partial void MetricsNotSent(ILogger logger, string server, string? cause, Exception? exception);

    [LoggerMessage(
        EventId = 403,
        Level = LogLevel.Warning,
        Message = "Stakeout sent a span without its content, since the OTLP endpoint would not take it whole. "
            + "Check the limit on a request's size there, and any proxy or firewall in front of it."
    )]
    public static partial void SpanSentBare(ILogger logger);
}
