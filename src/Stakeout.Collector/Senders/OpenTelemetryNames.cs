namespace Stakeout.Collector.Senders;

/// <summary>OpenTelemetry's general conventions. OpenInference names its sessions and users by them.</summary>
internal static class OpenTelemetryNames
{
    public static SenderNames All { get; } =
        new()
        {
            [SpanField.ThreadId] = ["session.id"],
            [SpanField.UserId] = [Attr.UserId, "enduser.id"],
            [SpanField.HttpStatus] = [Attr.HttpStatus],
        };
}
