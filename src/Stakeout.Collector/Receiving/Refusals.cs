using System.Globalization;
using System.Text.Json;
using Google.Protobuf;
using Grpc.Core;
using Microsoft.AspNetCore.Http;
using Stakeout.Analysis.Files;
using Stakeout.Collector.Receiving.Wire;

namespace Stakeout.Collector.Receiving;

/// <summary>Says no in the caller's own protocol: gRPC, protobuf or JSON.</summary>
internal static class Refusals
{
    public const string Protobuf = "application/x-protobuf";
    public const string Json = "application/json";

    private const string Grpc = "application/grpc";
    private const string RetryAfterSeconds = "2";

    /// <summary>The content type in lower case, without its parameters.</summary>
    public static string? MediaType(this HttpRequest request) => request.ContentType?.Split(';')[0].Trim().ToLowerInvariant();

    public static string AnswerMediaType(this HttpRequest request) => request.MediaType() == Protobuf ? Protobuf : Json;

    public static async Task RefuseAsync(this HttpContext context, int status, string message)
    {
        var response = context.Response;
        var code = GrpcCode(status);
        if (context.Request.MediaType()?.StartsWith(Grpc, StringComparison.Ordinal) == true)
        {
            response.ContentType = Grpc;
            response.Headers.GrpcStatus = ((int)code).ToString(CultureInfo.InvariantCulture);
            response.Headers.GrpcMessage = Uri.EscapeDataString(message);
            return;
        }

        var mediaType = context.Request.AnswerMediaType();
        response.StatusCode = status;
        response.ContentType = mediaType;
        if (code == StatusCode.Unavailable)
        {
            response.Headers.RetryAfter = RetryAfterSeconds;
        }

        await response.Body.WriteAsync(Body(mediaType, code, message)).ConfigureAwait(false);
    }

    private static StatusCode GrpcCode(int httpStatus) =>
        httpStatus switch
        {
            StatusCodes.Status401Unauthorized => StatusCode.Unauthenticated,
            StatusCodes.Status404NotFound => StatusCode.NotFound,
            StatusCodes.Status413PayloadTooLarge => StatusCode.ResourceExhausted,
            StatusCodes.Status429TooManyRequests or StatusCodes.Status503ServiceUnavailable => StatusCode.Unavailable,
            _ => StatusCode.InvalidArgument,
        };

    // OTLP over HTTP also gives gRPC's code, in the body.
    private static byte[] Body(string mediaType, StatusCode code, string message)
    {
        if (mediaType == Protobuf)
        {
            return new Refusal { Code = (int)code, Message = message }.ToByteArray();
        }

        return JsonSerializer.SerializeToUtf8Bytes(new { Code = (int)code, Message = message }, JsonFile.Options);
    }
}
