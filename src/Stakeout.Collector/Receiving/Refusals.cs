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

    private const int RetryAfterSeconds = 2;

    public static string? MediaType(this HttpRequest request) => request.ContentType?.Split(';')[0].Trim().ToLowerInvariant();

    public static async Task RefuseAsync(this HttpContext context, int status, string message)
    {
        var response = context.Response;
        var code = status switch
        {
            StatusCodes.Status401Unauthorized => StatusCode.Unauthenticated,
            StatusCodes.Status404NotFound => StatusCode.NotFound,
            StatusCodes.Status413PayloadTooLarge => StatusCode.ResourceExhausted,
            StatusCodes.Status429TooManyRequests or StatusCodes.Status503ServiceUnavailable => StatusCode.Unavailable,
            _ => StatusCode.InvalidArgument,
        };
        var mediaType = context.Request.MediaType();
        if (mediaType?.StartsWith("application/grpc", StringComparison.Ordinal) == true)
        {
            response.ContentType = "application/grpc";
            (response.Headers.GrpcStatus, response.Headers.GrpcMessage) = (
                ((int)code).ToString(CultureInfo.InvariantCulture),
                Uri.EscapeDataString(message)
            );
            return;
        }

        (response.StatusCode, response.ContentType) = (status, mediaType == Protobuf ? Protobuf : Json);
        response.Headers.RetryAfter =
            code == StatusCode.Unavailable ? RetryAfterSeconds.ToString(CultureInfo.InvariantCulture) : default(string);
        var body =
            mediaType == Protobuf
                ? new Refusal { Code = (int)code, Message = message }.ToByteArray()
                : JsonSerializer.SerializeToUtf8Bytes(new { Code = (int)code, Message = message }, JsonFile.Options);
        await response.Body.WriteAsync(body).ConfigureAwait(false);
    }
}
