using Grpc.Core;
using Stakeout.Collector.Receiving.Wire;

namespace Stakeout.Collector.Receiving;

/// <summary>Answers OTLP over gRPC.</summary>
internal sealed class GrpcTraces(Receiver receiver) : TraceService.TraceServiceBase
{
    public override async Task<TraceResponse> Export(TraceRequest request, ServerCallContext context)
    {
        try
        {
            var spans = ProtobufSpans.Read(request);
            var rejections = await receiver.ReceiveAsync(spans, context.CancellationToken).ConfigureAwait(false);
            return rejections.ToResponse();
        }
        catch (SinkException e)
        {
            // Exporters try again on this status.
            throw new RpcException(new(StatusCode.Unavailable, e.Message));
        }
    }
}
