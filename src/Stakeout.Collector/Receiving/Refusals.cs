using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Stakeout.Analysis.Files;
using Stakeout.Otlp;

namespace Stakeout.Collector.Receiving;

/// <summary>Says no in the caller's own protocol: gRPC, protobuf or JSON.</summary>
internal static class Refusals
{
    public const string Protobuf = "application/x-protobuf";
    public const string Json = "application/json";

    private const string RetryAfterSeconds = "2";

    /// <summary>The content type in lower case, without its parameters.</summary>
    public static string? MediaType(this HttpRequest request) => request.ContentType?.Split(';')[0].Trim().ToLowerInvariant();

    public static bool IsProtobuf(this HttpRequest request) => request.MediaType() == Protobuf || request.IsGrpc();

    public static string AnswerMediaType(this HttpRequest request) => request.IsProtobuf() ? Protobuf : Json;

    public static async Task RefuseAsync(this HttpContext context, int status, string message)
    {
        var response = context.Response;
        var code = GrpcCode(status);
        if (context.Request.IsGrpc())
        {
            // gRPC has its own code for an encoding that a server lacks.
            var isUnsupported = status == StatusCodes.Status415UnsupportedMediaType;
            Grpc.Refuse(response, isUnsupported ? Grpc.Status.Unimplemented : code, message);
            return;
        }

        response.StatusCode = status;
        response.ContentType = context.Request.AnswerMediaType();
        if (code == Grpc.Status.Unavailable)
        {
            response.Headers.RetryAfter = RetryAfterSeconds;
        }

        await response.Body.WriteAsync(Body(context.Request, (int)code, message)).ConfigureAwait(false);
    }

    private static Grpc.Status GrpcCode(int httpStatus) =>
        httpStatus switch
        {
            StatusCodes.Status401Unauthorized => Grpc.Status.Unauthenticated,
            StatusCodes.Status403Forbidden => Grpc.Status.PermissionDenied,
            StatusCodes.Status404NotFound => Grpc.Status.NotFound,
            StatusCodes.Status413PayloadTooLarge => Grpc.Status.ResourceExhausted,
            StatusCodes.Status429TooManyRequests or StatusCodes.Status503ServiceUnavailable => Grpc.Status.Unavailable,
            _ => Grpc.Status.InvalidArgument,
        };

    // OTLP over HTTP also gives gRPC's code, in the body.
    private static ReadOnlyMemory<byte> Body(HttpRequest request, int code, string message)
    {
        if (!request.IsProtobuf())
        {
            return JsonSerializer.SerializeToUtf8Bytes(new { Code = code, Message = message }, JsonFile.Options);
        }

        var status = new ProtobufWriter();
        status.WriteVarint(OtlpFields.RpcStatus.Code, code);
        status.WriteString(OtlpFields.RpcStatus.Message, message);
        return status.Written;
    }
}
