using Grpc.Core;
using Stakeout.Collector.Receiving.Wire;

namespace Stakeout.Collector.Receiving;

internal sealed class GrpcTraces(Receiver receiver) : TraceService.TraceServiceBase
{
    public static TraceResponse Response((long Rejected, string? Reason) result) =>
        new()
        {
            PartialSuccess =
                result.Rejected == 0 ? null : new() { RejectedSpans = result.Rejected, ErrorMessage = result.Reason },
        };

    public override async Task<TraceResponse> Export(TraceRequest request, ServerCallContext context)
    {
        try
        {
            return Response(
                await receiver.ReceiveAsync(ProtobufSpans.Read(request), context.CancellationToken).ConfigureAwait(false)
            );
        }
        catch (SinkException e)
        {
            throw new RpcException(new(StatusCode.Unavailable, e.Message));
        }
    }
}
