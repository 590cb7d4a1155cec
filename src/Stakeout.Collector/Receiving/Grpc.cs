using System.Buffers.Binary;
using System.Globalization;
using Microsoft.AspNetCore.Http;
using Stakeout.Analysis.Files;
using Stakeout.Otlp;

namespace Stakeout.Collector.Receiving;

/// <summary>The part of gRPC that OTLP uses: one message in, one out, and a status.</summary>
/// <remarks>
/// gRPC's own server reads and parses a message before any handler can weigh it. Here a call is read like any other request,
/// under the same bounds. The protocol is described at https://github.com/grpc/grpc/blob/master/doc/PROTOCOL-HTTP2.md.
/// </remarks>
internal static class Grpc
{
    public const string MediaType = "application/grpc";

    /// <summary>A flag for compression, and the length of the message.</summary>
    public const int PrefixBytes = OtlpClient.GrpcPrefixBytes;

    public enum Status
    {
        Ok = 0,
        InvalidArgument = 3,
        NotFound = 5,
        PermissionDenied = 7,
        ResourceExhausted = 8,
        Unimplemented = 12,
        Unavailable = 14,
        Unauthenticated = 16,
    }

    public static bool IsGrpc(this HttpRequest request) =>
        HttpProtocol.IsHttp2(request.Protocol) && request.MediaType() is MediaType or MediaType + "+proto";

    /// <exception cref="InputException">The body is not exactly one message.</exception>
    public static ArraySegment<byte> Unframe(ArraySegment<byte> body)
    {
        if (body.Count < PrefixBytes || BinaryPrimitives.ReadUInt32BigEndian(body.AsSpan(1)) != body.Count - PrefixBytes)
        {
            throw new InputException("The call does not hold exactly one gRPC message. Send one whole request in each call.");
        }

        return body[PrefixBytes..];
    }

    public static async Task AnswerAsync(HttpResponse response, ReadOnlyMemory<byte> message)
    {
        var frame = new byte[PrefixBytes + message.Length];
        BinaryPrimitives.WriteInt32BigEndian(frame.AsSpan(1), message.Length);
        message.CopyTo(frame.AsMemory(PrefixBytes));
        WriteHeaders(response);
        await response.Body.WriteAsync(frame).ConfigureAwait(false);
        response.AppendTrailer("grpc-status", Text(Status.Ok));
    }

    /// <summary>An answer without a message has its status among the headers, under HTTP's 200.</summary>
    public static void Refuse(HttpResponse response, Status status, string message)
    {
        WriteHeaders(response);
        response.Headers.GrpcStatus = Text(status);
        response.Headers.GrpcMessage = Uri.EscapeDataString(message);
    }

    private static void WriteHeaders(HttpResponse response)
    {
        response.ContentType = MediaType;
        response.Headers.GrpcAcceptEncoding = "identity,gzip";
    }

    private static string Text(Status status) => ((int)status).ToString(CultureInfo.InvariantCulture);
}
