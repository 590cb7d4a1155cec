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
}
