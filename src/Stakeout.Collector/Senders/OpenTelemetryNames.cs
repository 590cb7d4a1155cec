namespace Stakeout.Collector.Senders;

/// <summary>OpenTelemetry's general conventions. OpenInference names its sessions and users by them.</summary>
internal static class OpenTelemetryNames
{
    public static SenderNames All { get; } =
        new()
        {
            [SpanField.ThreadId] = ["session.id"],
            [SpanField.UserId] = [Attr.UserId, "enduser.id"],
            [SpanField.Environment] = [Attr.Environment, Attr.OldEnvironment],
            [SpanField.Release] = [Attr.ServiceVersion],
            [SpanField.HttpStatus] = [Attr.HttpStatus],
            [SpanField.Namespace] =
            [
                .. "http url net network server client peer user_agent tls dns rpc jsonrpc grpc graphql db messaging".Split(
                    ' '
                ),
                .. "service deployment telemetry otel process host os container k8s cloud faas aws azure az gcp".Split(' '),
                .. "error exception event code thread span session internal sampler browser device webengine".Split(' '),
                // Those of web frameworks' instrumentations
                .. "aspnetcore asgi express fastapi fastify hono koa nestjs next vercel".Split(' '),
            ],
        };
}
